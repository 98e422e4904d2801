import type { Pipeline } from '../../../model/sensors/pipeline.js';
import type { TopicPartition } from '../../../model/sensors/records.js';
import { entry } from '../../entry.js';
import { SEVERAL, type Track } from './track.js';

/** One sensor on one topic. It falls silent as a whole, since it may send each of its metrics only now and then. */
export interface Device {
  topic: string | undefined;
  /** In the order of the inputs. */
  tracks: Track[];
  heardAt: number;
}

/** Knows which tracks belong together, and how long each device has gone unheard. */
export class Devices {
  private readonly byName = new Map<string, Device>();
  private readonly byTrack = new Map<Track, Device>();
  /** Those that are not silent, the longest unheard first. */
  private readonly awake = new Set<Device>();

  constructor(private readonly inputs: Pipeline['inputs']) {}

  add(track: Track): void {
    const metrics = Object.keys(this.inputs);
    const topic = metrics.includes(track.metric) ? this.inputs[track.metric]?.topic : undefined;
    const device = entry(this.byName, `${topic} ${track.sensor}`, () => ({ topic, tracks: [], heardAt: 0 }));
    device.tracks.push(track);
    device.tracks.sort((a, b) => metrics.indexOf(a.metric) - metrics.indexOf(b.metric));
    this.byTrack.set(track, device);
  }

  of(track: Track): Device {
    return this.byTrack.get(track) as Device;
  }

  hear(track: Track): Device {
    const device = this.of(track);
    device.heardAt = track.heardAt;
    this.awake.delete(device);
    if (device.topic !== undefined) this.awake.add(device);
    return device;
  }

  markSilent(device: Device): void {
    this.awake.delete(device);
  }

  /** Those that are not silent yet, and were last heard by this time. */
  *unheardSince(time: number): Generator<Device> {
    for (const device of this.awake) {
      if (device.heardAt > time) return;
      yield device;
    }
  }

  /** Whether a track's next reading may lie in one of these partitions. */
  waitsIn(partitions: TopicPartition[], track: Track): boolean {
    const own = track.partition ?? SEVERAL;
    return partitions.some(
      ({ topic, partition }) => topic === this.of(track).topic && (own === partition || own === SEVERAL),
    );
  }
}
