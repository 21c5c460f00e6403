-- The items, with 7.0 written as 7.
list_transform(items, lambda item: CASE WHEN ends_with(item, '.0') THEN left(item, -2) ELSE item END)
