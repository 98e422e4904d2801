/** One stored version of an id that may stand for several events. */
export interface SharedIdVersion {
  /** The key of its catalogue and id, and the hash of its content. */
  id: string;
  hash: string;
  catalogue: string;
  event_id: string;
  time: number;
  latitude: number;
  longitude: number;
  /** Whether the id is one that files write where they have none, such as 0. */
  placeholder: boolean;
  /** Whether lying far from the others makes it another event. */
  telling: boolean;
}

/** A version of an event whose id an earlier event has too. `ownId` is its event's key. */
export interface Namesake extends SharedIdVersion {
  ownId: bigint;
}
