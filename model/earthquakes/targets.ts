// Apart from the settings' schema, so that `--help` can list them without loading it.
export const TARGETS = ['local', 'emulator', 'gcp'] as const;
