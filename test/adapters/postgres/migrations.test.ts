import { expect, test } from 'vitest';
import { openPool } from '../../../adapters/postgres/pool.js';
import { doctorOn } from '../../support/doctor.js';
import { atEnd, quakeline, testHome } from '../../support/homes.js';

/** An empty database that gives this as its server's version. */
async function posingAs(version) {
  const home = testHome();
  const url = new URL(await home.databaseUrl());
  const pool = openPool(url.href);
  atEnd(() => pool.end());
  await pool.query(`
    CREATE FUNCTION current_setting(name text) RETURNS text
      RETURN CASE name WHEN 'server_version' THEN '${version}' ELSE pg_catalog.current_setting(name) END;
    ALTER DATABASE ${url.pathname.slice(1)} SET search_path = public, pg_catalog`);
  const tables = async () => (await pool.query(`SELECT FROM pg_tables WHERE schemaname = 'public'`)).rowCount;
  return { home, tables };
}

test.each(['13.23 (Debian 13.23-1)', '9.6.24'])(
  'a command and doctor refuse Postgres %s, and make no table',
  async (version) => {
    const { home, tables } = await posingAs(version);
    const said = `Quakeline needs Postgres 14 or later, and this server is ${version}.`;
    expect(await quakeline(home, ['runs'])).toMatchObject({ code: 2, stderr: expect.stringContaining(said) });
    expect(await doctorOn('Postgres', {}, home)).toContain(`FAILED: ${said}`);
    expect(await tables()).toBe(0);
  },
);

test('Postgres 14 is taken', async () => {
  const { home, tables } = await posingAs('14.0');
  expect(await doctorOn('Postgres', {}, home)).toMatch(/^ok: version 14\.0,/);
  expect(await tables()).toBeGreaterThan(0);
});
