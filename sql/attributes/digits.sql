-- The ${text} of a whole number or a DECIMAL, in a form that sorts as the number does: a letter for its sign, and then
-- 39 digits before the point and 38 after it. A negative number has 9 less each digit.
translate(
    CASE WHEN ${text} LIKE '-%' THEN 'n' ELSE 'p' END
        || lpad(ltrim(split_part(${text}, '.', 1), '-'), 39, '0')
        || rpad(split_part(${text}, '.', 2), 38, '0'),
    '0123456789',
    CASE WHEN ${text} LIKE '-%' THEN '9876543210' ELSE '0123456789' END
)
