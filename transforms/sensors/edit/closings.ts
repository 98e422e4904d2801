import type { Commit, Episode } from '../../../model/sensors/records.js';

/** The rows that close, for a reason other than a reading, those episodes for which there is one. */
export function closingsOf(
  open: Episode[],
  reasonFor: (episode: Episode) => string | undefined,
  { now, notify }: { now: number; notify: boolean },
): Pick<Commit, 'episodes' | 'alertEvents'> {
  const episodes = open.flatMap((episode) => {
    const closeReason = reasonFor(episode);
    return closeReason ? { ...episode, closedAt: Math.max(now, episode.openedAt), closeReason } : [];
  });
  return {
    episodes,
    alertEvents: episodes.map(({ number, closedAt: time }) => ({
      number,
      state: 'closed',
      time,
      value: null,
      notify,
    })),
  };
}
