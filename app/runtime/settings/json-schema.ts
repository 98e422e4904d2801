import { z } from 'zod';
import { DEFAULT_PIPELINES } from '../../../model/sensors/default-pipelines.js';
import { byKey } from '../../../model/tables.js';
import { fileSettings } from './schema.js';

type Schema = z.core.JSONSchema.BaseSchema;

const or = (schema: Schema, other: Schema): Schema => ({ anyOf: [schema, other] });

/** zod describes a setting as it is once its short forms are spelled out, so an editor would refuse those. */
function withShortForms(schema: Schema, key: unknown): Schema {
  // Of a default pipeline, the settings give only what differs.
  if (key === 'pipelines') {
    const partial = or(schema.additionalProperties as Schema, {});
    return { ...schema, properties: byKey(Object.keys(DEFAULT_PIPELINES), () => partial) };
  }
  return or(schema, key === 'when' ? { type: 'object' } : { type: ['string', 'number', 'boolean'] as never });
}

/** What quakeline.yaml may hold, in the draft that editors know. */
export function settingsSchema(): Schema {
  const schema = z.toJSONSchema(fileSettings, {
    io: 'input',
    unrepresentable: 'any',
    target: 'draft-7',
    override({ zodSchema, jsonSchema, path }) {
      const { def } = zodSchema._zod;
      if (def.type !== 'pipe' || def.in._zod.def.type !== 'transform') return;
      const widened = withShortForms({ ...jsonSchema }, path.at(-1));
      for (const key of Object.keys(jsonSchema)) delete jsonSchema[key];
      Object.assign(jsonSchema, widened);
    },
  });
  return {
    ...schema,
    properties: {
      ...schema.properties,
      sensors: or(schema.properties?.sensors as Schema, { enum: ['off', false] }),
    },
  };
}
