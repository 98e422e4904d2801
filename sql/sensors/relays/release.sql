-- Leaves the relay $1 to the next worker at once.
delete from sensor_relays where name = $1 and holder = $2
