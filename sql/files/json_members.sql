-- Where the file is a single object: each member's name and type, and the type of its first element.
SELECT unnest(json_keys(document)), unnest(json_type(document, '$$.*')),
    unnest(list_transform(json_extract(document, '$$.*'), lambda member: json_type(member, '$$[0]')))
FROM file_documents
WHERE (SELECT count(*) FROM file_documents) = 1 AND json_type(document) = 'OBJECT'
