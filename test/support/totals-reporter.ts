/** Ends the output with one plain line of totals, for a CI log's reader. */
export default class TotalsReporter {
  onTestRunEnd(files) {
    const states = files.flatMap((file) => [...file.children.allTests()].map((test) => test.result().state));
    const count = (wanted) => states.filter((state) => state === wanted).length;
    const broken = files.filter((file) => file.errors().length > 0).length;
    console.log(`${count('passed')} passed, ${count('failed') + broken} failed, ${count('skipped')} skipped`);
  }
}
