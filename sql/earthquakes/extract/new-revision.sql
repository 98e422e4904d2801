-- Marks the catalogue as changed.
UPDATE catalogue_revision SET revision = gen_random_uuid()
