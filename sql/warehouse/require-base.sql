-- Fails a switch that keeps some tables as they are, unless they still hold the publication that it expects.
SELECT IF(COUNTIF(publication = '{{base}}') = 1, TRUE, ERROR('The tables changed during the run. Run it again.'))
FROM {{dataset}}._published_{{group}};
