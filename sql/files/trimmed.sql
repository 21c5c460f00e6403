-- A list of texts as labels: no white space around them, plain spaces for no-break ones, and one
-- spelling of each accent. Trimming several characters is slow, so plain ASCII goes the short way.
list_transform(${texts}, lambda raw: CASE
    WHEN regexp_matches(raw, '[^ -~]')
        THEN trim(nfc_normalize(replace(raw, chr(160), ' ')), ' ' || chr(9) || chr(10) || chr(13) || chr(8203) || chr(12288))
    ELSE trim(raw)
END)
