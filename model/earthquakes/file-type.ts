/** The names by which a format's files are found in a folder or an archive. Only its content says how a file is read. */
export interface FileType {
  /** Such a file fails the run if it cannot be read. */
  extensions?: string[];
  /** Such a file is as often something else, such as a station inventory or a budget, and is then passed over. */
  sharedExtensions?: string[];
}

/** What its name says of a file. */
export type ExpectedOf = (name: string) => 'data' | 'maybe data' | undefined;
