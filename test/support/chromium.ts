import { chromium } from 'playwright-core';
import { atEnd } from './homes.js';
import { CHROMIUM, pathOf } from './programs.js';

/** Headless Chromium, closed when the test file ends. */
export async function openChromium() {
  const browser = await chromium.launch({
    executablePath: await pathOf(CHROMIUM),
    args: ['--disable-gpu', '--disable-quic'],
  });
  atEnd(() => browser.close());
  return browser;
}
