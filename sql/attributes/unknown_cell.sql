-- A cell whose ${type} shows only when the statement is bound, made from its ${text}, since no other cast is allowed
-- for every type. `digits` is only for a number that may be too long for a DOUBLE.
{
    'text': CASE
        WHEN ${type} IN ('FLOAT', 'DOUBLE') THEN ${float_text}
        WHEN ${type} = ${zoned} THEN ${zoned_text}
        ELSE ${text}
    END COLLATE "binary",
    'number': CASE WHEN regexp_full_match(${type}, 'U?\w*INT(EGER)?|FLOAT|DOUBLE|DECIMAL[^)]*.') THEN ${number} END,
    'digits': CASE
        WHEN regexp_full_match(${type}, 'U?(BIG|HUGE)INT|DECIMAL[^)]*.') AND strlen(${text}) > 15 THEN ${digits}
    END COLLATE "binary"
}
