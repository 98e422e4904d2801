import type { Watch } from '../earthquakes/watch.js';
import { type Pipeline, topicsOf } from '../sensors/pipeline.js';
import type { SensorSettings } from '../sensors/settings.js';
import { columnsOf, rowOf, type SensorRow } from '../sensors/table.js';
import { CLOCK, SILENT } from '../sensors/threshold.js';
import { CRITICAL_INCIDENTS, EARTHQUAKE, INCIDENT_RULES, type Notice } from './notice.js';
import { kindOf, type NotifyDestination } from './settings.js';

export interface Destination extends NotifyDestination {
  /** Where it stands in the settings, for messages. */
  setting: string;
  /** It hears of no incident, and of an alert's closing even if it was not there for the opening. */
  alertsOnly?: true;
}

interface Settings<One = Destination> {
  notify: Record<string, One>;
  sensors: SensorSettings;
}

/** The entries of `notify`, and `sensors.webhook` as one more. No entry can have that name. */
export function destinationsOf({
  notify,
  sensors,
}: Settings<NotifyDestination>): Record<string, Destination> {
  const setting = 'sensors.webhook';
  return Object.fromEntries([
    ...(sensors.webhook ? [[setting, { ...sensors.webhook, setting, alertsOnly: true }]] : []),
    ...Object.entries(notify).map(([name, one]) => [name, { ...one, setting: `notify.${name}` }]),
  ]);
}

/** Whether there is anyone to tell of alerts. It is the `notify` that a commit is given. */
export const notifies = ({ notify }: Settings): boolean => Object.keys(notify).length > 0;

/** Whether there is anyone to tell of failed runs and stalled pipelines. */
export const tellsOfIncidents = ({ notify }: Settings): boolean =>
  Object.values(notify).some(({ alertsOnly }) => !alertsOnly);

/** A program listens to a broker and keeps a state. So it gets every step of an episode, in order. */
export const isBroker = (destination: Destination): boolean =>
  ['mqtt', 'kafka'].includes(kindOf(destination));

/** Tables are typed by hand, so letter case must not leave anyone untold. */
const hasCells = (row: SensorRow | undefined, wanted: NonNullable<Destination['sensors']>) =>
  Object.entries(wanted).every(
    ([column, values]) =>
      row?.[column] !== undefined &&
      values.some((one) => `${one}`.toLowerCase() === `${row[column]}`.toLowerCase()),
  );

const tableOf = ({ pipelines }: SensorSettings, pipeline: string | null) =>
  pipelines[pipeline ?? '']?.sensors;

/** The notice with what the table of sensors shows of its sensor. */
export function withSensorRow(notice: Notice, settings: SensorSettings): Notice {
  const { name, site, latitude, longitude } =
    rowOf(tableOf(settings, notice.pipeline), notice.sensor ?? '') ?? {};
  return { ...notice, name, site, latitude, longitude };
}

/**
 * One that lists pipelines or chooses sensors hears of runs and earthquakes only by naming their rule, or sites.
 * It hears of a stalled pipeline that has any of its sensors.
 */
export function chooses(
  destination: Destination,
  { pipeline, sensor, rule, severity, earthquake }: Notice,
  settings: SensorSettings,
): boolean {
  const { pipelines, sensors, rules, sites, alertsOnly } = destination;
  if (alertsOnly && sensor === null) return false;
  if (destination.severity === 'critical' && severity !== 'critical') return false;
  if (rules && !rules.includes(rule)) return false;
  if (sites && earthquake) return sites.includes(earthquake.site);
  if (pipeline === null) return !(pipelines ?? sensors) || rules !== undefined;
  if (pipelines && !pipelines.includes(pipeline)) return false;
  if (!sensors) return true;
  const table = tableOf(settings, pipeline);
  return (sensor === null ? Object.values(table ?? {}) : [rowOf(table, sensor)]).some((row) =>
    hasCells(row, sensors),
  );
}

/** Who is sent a notice. What follows an opening goes to those that were `told` of it, whatever they now choose. */
export function destinationsFor(
  { notify, sensors }: Settings,
  notice: Notice,
  told: string[] = [],
  acked = false,
) {
  // One that has left the settings may be there under another name.
  const renamed = told.some((name) => !Object.hasOwn(notify, name));
  const wanted = Object.entries(notify).filter(([name, destination]) => {
    const knows = told.includes(name) || (renamed && chooses(destination, notice, sensors));
    if (notice.state === 'acknowledged') return knows;
    if (acked && !isBroker(destination)) return false;
    return notice.state === 'open' ? chooses(destination, notice, sensors) : knows || destination.alertsOnly;
  });
  return wanted.map(([name]) => name);
}

/** The rules that a pipeline's notices may have. */
export const rulesOf = ({ inputs }: Pick<Pipeline, 'inputs'>): string[] => [
  ...new Set(Object.values(inputs).flatMap(({ thresholds }) => Object.keys(thresholds))),
  ...[SILENT, CLOCK, 'pipeline_stalled'],
];

function criticalRulesOf({ inputs, severity }: Pick<Pipeline, 'inputs' | 'severity'>): string[] {
  const limits = Object.values(inputs)
    .flatMap(({ thresholds }) => Object.entries(thresholds))
    .flatMap(([rule, one]) => [one, ...Object.values(one.sensors ?? {})].map((own) => [rule, own?.severity]));
  return [...limits, ...Object.entries(severity)].flatMap(([rule, is]) => (is === 'critical' && rule) || []);
}

/** The choices that would leave someone untold, or feed a pipeline its own alerts. */
export function* faultyChoices({
  notify,
  sensors,
  watch,
}: Settings<NotifyDestination> & { watch: Record<string, Watch> }) {
  const all = Object.keys(sensors.pipelines);
  for (const [
    name,
    { pipelines = all, sensors: cells = {}, rules, sites, severity, kafka_topic = '' },
  ] of Object.entries(notify)) {
    const fault = (key: string, message: string) => ({ path: ['notify', name, key], message });
    const chosen = Object.entries(sensors.pipelines).flatMap(([key, one]) =>
      pipelines.includes(key) ? one : [],
    );
    for (const [key, given, known] of [
      ['pipelines', pipelines, all],
      ['rules', rules, [...new Set([...chosen.flatMap(rulesOf), ...INCIDENT_RULES, EARTHQUAKE])]],
      ['sites', sites, Object.keys(watch)],
    ] as const) {
      const unknown = given?.find((one) => !known.includes(one));
      if (unknown !== undefined)
        yield fault(
          key,
          `${JSON.stringify(unknown)} is not one of ${known.join(', ') || `the ${key}, since there are none`}`,
        );
    }
    const rows =
      Object.keys(cells).length > 0 ? chosen.flatMap((one) => Object.values(one.sensors ?? {})) : [];
    for (const [column, values] of Object.entries(cells)) {
      const unknown = values.find((value) => !rows.some((row) => hasCells(row, { [column]: [value] })));
      const columns = [...new Set(chosen.flatMap((one) => columnsOf(one.sensors)))];
      if (!columns.includes(column))
        yield fault(
          'sensors',
          `no table of sensors has a column ${column}. The columns are: ${columns.join(', ') || 'none'}`,
        );
      else if (unknown !== undefined)
        yield fault('sensors', `no listed sensor has the ${column} ${JSON.stringify(unknown)}`);
    }
    const critical = [...chosen.flatMap(criticalRulesOf), ...CRITICAL_INCIDENTS];
    if (Object.values(watch).some((site) => site.severity === 'critical')) critical.push(EARTHQUAKE);
    if (sites && rules && !rules.includes(EARTHQUAKE))
      yield fault('sites', `needs ${EARTHQUAKE} among the rules`);
    const mild = severity === 'critical' && rules?.find((rule) => !critical.includes(rule));
    if (mild) yield fault('severity', `the rule ${mild} is never critical, so it would not be sent`);
    if (chosen.flatMap(topicsOf).includes(kafka_topic))
      yield fault('kafka_topic', 'is read by a pipeline, which would take its own alerts for readings');
  }
}
