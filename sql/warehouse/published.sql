-- One row is the publication that a group's tables hold.
SELECT publication FROM {{dataset}}._published_{{group}}
