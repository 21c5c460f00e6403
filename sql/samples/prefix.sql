-- The first slots of a stored sample, which are a uniform sample themselves.
SELECT slot::UBIGINT AS ticket, items FROM (SELECT slot, items FROM ${sample})${gate} WHERE slot < ${limit}::BIGINT
