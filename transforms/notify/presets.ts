import type { Notice, Notices, Pace } from '../../model/notify/notice.js';
import type { NotifyDestination, Preset } from '../../model/notify/settings.js';
import { headingOf, packed, shortened, textOf, wordsOf } from './words.js';

const SLACK_SECTION = 3000;

/** Slack makes mentions and links of what stands between angle brackets. */
export const slackEscaped = (text: string): string =>
  text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');

function slack(notices: Notices) {
  const words = wordsOf(notices);
  const fitted = (text: string) => shortened(slackEscaped(text), SLACK_SECTION).replace(/&\w*…$/, '…');
  const sections = [fitted(headingOf(words)), ...packed(words.details.map(fitted), '\n', SLACK_SECTION)];
  const links = words.links.map((link) => `<${slackEscaped(link)}>`);
  return {
    // With blocks, this is only for the pop-up.
    text: fitted(headingOf(words)),
    mrkdwn: false,
    unfurl_links: false,
    unfurl_media: false,
    blocks: [
      ...sections.map((text) => ({ type: 'plain_text', text, emoji: false })),
      ...packed(links, '\n', SLACK_SECTION).map((text) => ({ type: 'mrkdwn', text })),
    ].map((text) => ({ type: 'section', text })),
  };
}

const isAlarming = ({ state, reopened }: Notice) => state === 'open' || reopened;

/** An Adaptive Card for a Workflows webhook. A TextRun, unlike a TextBlock, has no Markdown. */
function teams(notices: Notices) {
  const words = wordsOf(notices);
  const line = (text: string, style = {}) => ({
    type: 'RichTextBlock',
    spacing: 'Small',
    // It would still evaluate {{DATE(…)}}.
    inlines: [{ type: 'TextRun', text: text.replace(/\{(?=\{)/g, '{\u200b'), ...style }],
  });
  const heading = { weight: 'Bolder', color: notices.some(isAlarming) ? 'Attention' : 'Good' };
  const content = {
    $schema: 'http://adaptivecards.io/schemas/adaptive-card.json',
    type: 'AdaptiveCard',
    version: '1.2',
    body: [
      line(headingOf(words), heading),
      ...words.details.map((text) => line(text)),
      ...words.links.map((url) => line(url, { selectAction: { type: 'Action.OpenUrl', url } })),
    ],
  };
  return {
    type: 'message',
    attachments: [{ contentType: 'application/vnd.microsoft.card.adaptive', contentUrl: null, content }],
  };
}

/** Telegram finds mentions, commands and links even in plain text, but not in code. */
function telegram(notices: Notices, { chat_id }: NotifyDestination) {
  const words = wordsOf(notices);
  const text = textOf(words);
  const label = words.label.length + 2;
  return {
    chat_id,
    text,
    entities: [
      { type: 'bold', offset: 0, length: label },
      { type: 'code', offset: label + 1, length: textOf({ ...words, links: [] }).length - label - 1 },
    ],
    link_preview_options: { is_disabled: true },
  };
}

function discord(notices: Notices) {
  const { label, title, details, links } = wordsOf(notices);
  const code = [title, ...details].join('\n').replaceAll('`', 'ˋ');
  // Angle brackets keep a link from bringing a preview.
  const lines = [`**${label}**`, '```', code, '```', ...links.map((link) => `<${link}>`)];
  return { content: lines.join('\n'), allowed_mentions: { parse: [] } };
}

interface ChatService {
  /** In none can a sensor's name mention, link or format. */
  body(notices: Notices, destination: NotifyDestination): object;
  fits(notices: Notices): boolean;
  pace: Pace;
}

const bytesOf = (body: object) => new TextEncoder().encode(JSON.stringify(body)).length;

/** A burst and what refills during one of the service's periods stay just under its limit for that period. */
export const CHAT_SERVICES: Record<Preset, ChatService> = {
  // One a second. Blocks of about 11,000 characters in all have been refused.
  slack: {
    body: slack,
    fits: (notices) => bytesOf(slack(notices)) <= 10_000,
    pace: { gapMs: 1000, burst: 1, refillMs: 0 },
  },
  // 25 in 300 s, of 28 KB with what the flow adds.
  teams: {
    body: teams,
    fits: (notices) => bytesOf(teams(notices)) <= 22_000,
    pace: { gapMs: 1000, burst: 5, refillMs: 15_500 },
  },
  // One a second, and 20 a minute in a group.
  telegram: {
    body: telegram,
    fits: (notices) => textOf(wordsOf(notices)).length <= 4096,
    pace: { gapMs: 1000, burst: 5, refillMs: 4200 },
  },
  // 5 in 2 s, and 30 a minute in a channel.
  discord: {
    body: discord,
    fits: (notices) => discord(notices).content.length <= 2000,
    pace: { gapMs: 500, burst: 10, refillMs: 3200 },
  },
};

/** How many of the first notices go into one message. One always does. */
export function countThatFit({ fits }: ChatService, notices: Notice[]): number {
  let [fitting, tooMany] = [1, notices.length + 1];
  while (tooMany - fitting > 1) {
    const count = (fitting + tooMany) >> 1;
    if (fits(notices.slice(0, count) as Notices)) fitting = count;
    else tooMany = count;
  }
  return fitting;
}
