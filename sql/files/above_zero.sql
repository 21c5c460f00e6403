-- Which of a list of quantities mean "present". DuckDB sorts NaN above every number.
list_transform(${amounts}, lambda amount: coalesce(amount > 0 AND NOT isnan(amount), false))
