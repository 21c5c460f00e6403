-- A list of texts as labels: no white space around them, plain spaces for no-break ones, and one
-- spelling of each accent. Trimming several characters is slow, so plain ASCII goes the short way.
list_transform(${texts}, lambda raw: CASE
    WHEN regexp_matches(raw, '[^ -~]')
        THEN trim(nfc_normalize(replace(raw, chr(160), ' ')), ${spaces})
    ELSE trim(raw)
END)
