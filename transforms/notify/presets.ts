import type { Notice } from '../../model/notify/notice.js';
import type { NotifyDestination, Preset } from '../../model/notify/settings.js';
import { headingOf, shortened, textOf, wordsOf } from './words.js';

const SLACK_SECTION = 3000;

/** Slack makes mentions and links of what stands between angle brackets. */
export const slackEscaped = (text: string): string =>
  text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');

function slack(notice: Notice) {
  const words = wordsOf(notice);
  const fitted = (text: string) => shortened(slackEscaped(text), SLACK_SECTION).replace(/&\w*…$/, '…');
  const plain = (text: string) => ({ type: 'plain_text', text: fitted(text), emoji: false });
  return {
    // With blocks, this is only for the pop-up.
    text: fitted(headingOf(words)),
    mrkdwn: false,
    unfurl_links: false,
    unfurl_media: false,
    blocks: [headingOf(words), words.details.join('\n')].map((text) => ({
      type: 'section',
      text: plain(text),
    })),
  };
}

/** An Adaptive Card for a Workflows webhook. A TextRun, unlike a TextBlock, has no Markdown. */
function teams(notice: Notice) {
  const words = wordsOf(notice);
  const line = (text: string, style = {}) => ({
    type: 'RichTextBlock',
    spacing: 'Small',
    // It would still evaluate {{DATE(…)}}.
    inlines: [{ type: 'TextRun', text: text.replace(/\{(?=\{)/g, '{\u200b'), ...style }],
  });
  const heading = { weight: 'Bolder', color: notice.state === 'open' ? 'Attention' : 'Good' };
  const content = {
    $schema: 'http://adaptivecards.io/schemas/adaptive-card.json',
    type: 'AdaptiveCard',
    version: '1.2',
    body: [line(headingOf(words), heading), ...words.details.map((text) => line(text))],
  };
  return {
    type: 'message',
    attachments: [{ contentType: 'application/vnd.microsoft.card.adaptive', contentUrl: null, content }],
  };
}

/** Telegram finds mentions, commands and links even in plain text, but not in code. */
function telegram(notice: Notice, { chat_id }: NotifyDestination) {
  const words = wordsOf(notice);
  const text = textOf(words);
  const label = words.label.length + 2;
  return {
    chat_id,
    text,
    entities: [
      { type: 'bold', offset: 0, length: label },
      { type: 'code', offset: label + 1, length: text.length - label - 1 },
    ],
    link_preview_options: { is_disabled: true },
  };
}

function discord(notice: Notice) {
  const { label, title, details } = wordsOf(notice);
  const code = [title, ...details].join('\n').replaceAll('`', 'ˋ');
  return { content: `**${label}**\n\`\`\`\n${code}\n\`\`\``, allowed_mentions: { parse: [] } };
}

/** The body that each chat service takes. In none can a sensor's name mention, link or format. */
export const PRESET_BODIES: Record<Preset, (notice: Notice, destination: NotifyDestination) => object> = {
  slack,
  teams,
  telegram,
  discord,
};
