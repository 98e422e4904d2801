import { chromium } from 'playwright-core';
import { atEnd } from './homes.js';
import { debianProgram } from './system-packages.js';

/** Headless Chromium, closed when the test file ends. */
export async function openChromium() {
  const browser = await chromium.launch({
    executablePath: await debianProgram('chromium', 'chromium', 'QUAKELINE_CHROMIUM_BIN'),
    args: ['--disable-gpu', '--disable-quic'],
  });
  atEnd(() => browser.close());
  return browser;
}
