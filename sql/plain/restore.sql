-- Leave the connection as it was. A path may name a schema without its database, so the default one comes back first.
RESET search_path;
SET search_path = getvariable('duckfi_search_path');
RESET VARIABLE duckfi_search_path;
RESET VARIABLE duckfi_may_go_on;
