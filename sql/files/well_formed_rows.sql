-- A text file that is known to be well-formed, with its ${columns} as text. Nothing is guessed.
read_csv(
    ${path}, delim = ${delimiter}, quote = '"', escape = '"', header = ${has_header}, columns = {${columns}},
    auto_detect = false, strict_mode = false, null_padding = true, ignore_errors = true, parallel = false
)
