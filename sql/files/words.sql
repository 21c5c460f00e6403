-- The words of a line, with any white space between them. A phrase in quotes is one word.
list_transform(
    regexp_extract_all(${text}, '"(?:[^"]|"")*"|[^\s\x{a0}]+'),
    lambda word: CASE
        WHEN regexp_full_match(word, '"(?:[^"]|"")*"') THEN replace(word[2:-2], '""', '"')
        ELSE word
    END
)
