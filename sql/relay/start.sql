-- Starts the method in a thread of its own. ${given}: a struct with the rows of each scan that it is sure to need.
${step} AS MATERIALIZED (SELECT duckfi_internal_start(${call}, current_query_id(), ${given}) AS job)
