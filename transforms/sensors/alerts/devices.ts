import type { Pipeline } from '../../../model/sensors/pipeline.js';
import type { TopicPartition } from '../../../model/sensors/records.js';
import { rowOf } from '../../../model/sensors/table.js';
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
  /** Those that can expire, in the same order. */
  private readonly expiring = new Set<Device>();

  constructor(private readonly pipeline: Pipeline) {}

  add(track: Track): void {
    const { inputs } = this.pipeline;
    const metrics = Object.keys(inputs);
    const topic = metrics.includes(track.metric) ? inputs[track.metric]?.topic : undefined;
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
    const { expire_after, sensors } = this.pipeline;
    this.expiring.delete(device);
    if (expire_after && !rowOf(sensors, track.sensor)) this.expiring.add(device);
    return device;
  }

  markSilent(device: Device): void {
    this.awake.delete(device);
  }

  remove(device: Device): void {
    for (const track of device.tracks) this.byTrack.delete(track);
    this.byName.delete(`${device.topic} ${device.tracks[0]?.sensor}`);
    this.awake.delete(device);
    this.expiring.delete(device);
  }

  /** Those that were last heard by this time, among those that are not silent yet or those that can expire. */
  *unheardSince(time: number, among: 'awake' | 'expiring'): Generator<Device> {
    for (const device of this[among]) {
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
