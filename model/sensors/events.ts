export const EVENT_KINDS = ['reading', 'window', 'status', 'alert', 'dead_letter'] as const;
export type EventKind = (typeof EVENT_KINDS)[number];

interface OfSensor {
  pipeline: string;
  sensor: string;
}

interface AlertNotice extends OfSensor {
  episode: string;
  state: 'open' | 'closed';
  metric: string;
  rule: string;
  message: string;
  time: Date;
  value: number | null;
  /** Why it closed, when no reading closed it. */
  reason: string | null;
  began_at: Date | null;
}

/** Something that a pipeline has committed, as `sensors tail --json` prints it. */
export type SensorEvent =
  | (OfSensor & { kind: 'reading'; metric: string; value: number; time: Date })
  | (OfSensor & { kind: 'window'; metric: string; start: Date; end: Date; final: boolean } & Record<
        'count' | 'avg' | 'min' | 'max',
        number
      >)
  | (OfSensor & {
      kind: 'status';
      time: Date;
      status: string;
      message: string;
      readings: Record<string, number>;
    })
  | (AlertNotice & { kind: 'alert' })
  | {
      kind: 'rejected' | 'late' | 'duplicate' | 'lost';
      pipeline: string;
      topic: string;
      partition: number;
      offset: number;
      reason: string;
      time: Date;
    };
