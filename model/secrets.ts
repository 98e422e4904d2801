/**
 * The password or token in each URL of a text. A login with no password is a token, as some brokers take it.
 * A URL that was taken for a path has lost one of its slashes.
 */
export const hideSecrets = (text: string): string =>
  text
    .replace(/(:\/\/?[^:/\s"]*:)[^\s"]*@/g, '$1***@')
    .replace(/(:\/\/?)[^:/\s"]+@(?![^/\s"]*@)/g, '$1***@')
    .replace(/([?&#][\w-]*(?:password|token|secret|key|signature)=)[^&\s"]*/gi, '$1***');
