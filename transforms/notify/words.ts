import type { Notice } from '../../model/notify/notice.js';

/** A notice as people read it. All but the label may hold anyone's text. */
export interface Words {
  label: string;
  title: string;
  details: string[];
}

/** At most so many UTF-16 units, with no character cut in two. */
export const shortened = (text: string, most: number): string =>
  text.length <= most ? text : `${text.slice(0, most - 1).replace(/[\ud800-\udbff]$/, '')}…`;

/** Without line breaks, controls, or the marks that turn the direction of what follows. */
export const oneLine = (text: string): string =>
  text.replace(/[\p{Cc}\p{Cs}\p{Zl}\p{Zp}\u202a-\u202e\u2066-\u2069]+/gu, ' ').trim();

const inUtc = (time: string) => time.replace('T', ' ').replace(/\.\d+Z$/, ' UTC');

/** Together they are under 1,900 characters, which every chat service takes. */
export function wordsOf(notice: Notice): Words {
  const { state, pipeline, sensor, metric, rule, message, time, value, reason, began_at } = notice;
  const fitted = (text: string, most: number) => shortened(oneLine(text), most);
  const ending = sensor === null ? 'Resolved' : reason ? 'Closed' : 'Cleared';
  const details = [
    reason && fitted(`Reason: ${reason}`, 900),
    value !== null && fitted(`Reading: ${metric} ${value}`, 100),
    pipeline && fitted(`Pipeline: ${pipeline}`, 100),
    fitted(`Rule: ${rule}`, 100),
    began_at && `Began: ${inUtc(began_at)}`,
    `Time: ${inUtc(time)}`,
  ];
  return {
    label: state === 'open' ? 'Alert' : ending,
    title: `${sensor === null ? '' : `${fitted(sensor, 250)}: `}${fitted(message, 300)}`,
    details: details.filter((line) => typeof line === 'string' && line !== '') as string[],
  };
}

export const headingOf = ({ label, title }: Words): string => `[${label}] ${title}`;
export const textOf = (words: Words): string => [headingOf(words), ...words.details].join('\n');
