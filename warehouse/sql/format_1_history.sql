-- Format 1 did not tell recorded months from those filled at the reference rates.
SELECT * EXCLUDE (source), source
FROM ({rows} UNION ALL BY NAME SELECT NULL::VARCHAR AS source WHERE false)
