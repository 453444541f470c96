# Turns --help, in argp's layout, into a manual page. Unlike help2man, it keeps the lines of
# examples and tables apart. Variables: name, summary, version, docs.

function escaped(text,    count, parts, i) {
    count = split(text, parts, "\\")
    text = parts[1]
    for (i = 2; i <= count; i++)
        text = text "\\e" parts[i]
    gsub(/-/, "\\-", text)
    return "\\&" text
}

# Changes between filled text, "entries" and "verbatim" lines.
function enter(kind) {
    if (kind != block && block == "verbatim")
        print ".fi"
    if (kind != block && kind != "entries" && kind != "")
        print ".PP"
    if (kind != block && kind == "verbatim")
        print ".nf"
    block = kind
}

function heading(macro) {
    enter("")
    print macro " " (macro == ".SH" ? toupper(substr(line, 1, length(line) - 1)) : line)
}

BEGIN {
    printf ".TH %s 1 \"\" \"tsxlock %s\"\n.nh\n.ad l\n", toupper(name), version
    printf ".SH NAME\n%s \\- %s\n.SH SYNOPSIS\n", name, summary
}

{
    line = $0
    sub(/^ +/, "", line)
    indent = length($0) - length(line)
}

!described && sub(/^(Usage|or): +/, "", line) {
    print escaped(line) "\n.br"
    next
}
!described {
    print ".SH DESCRIPTION"
    described = 1
}

line == "" { enter(""); next }
indent <= 1 && block == "" && line ~ /^[A-Z][^.]*:$/ { heading(indent == 0 ? ".SH" : ".SS"); next }
indent == 0 { enter("text"); print escaped(line); next }
indent >= 29 && block == "entries" { print escaped(line); next }

# A flag, or another term whose description starts in argp's column.
block != "verbatim" && (line ~ /^-/ || substr($0, 28, 3) ~ /^  [^ ]/) {
    enter("entries")
    beside = substr($0, 29, 2) ~ /^ [^ ]/ || line ~ /  /
    term = line
    if (beside && match(line, /  +/))
        term = substr(line, 1, RSTART - 1)
    else if (beside)
        term = substr($0, indent + 1, 28 - indent)
    print ".TP\n\\fB" escaped(term) "\\fR"
    line = substr(line, length(term) + 1)
    if (sub(/^ +/, "", line))
        print escaped(line)
    next
}

{ enter("verbatim"); print escaped(substr($0, 3)) }

END {
    enter("")
    print ".SH SEE ALSO\nThe manual, in " docs " under the installation's prefix."
}
