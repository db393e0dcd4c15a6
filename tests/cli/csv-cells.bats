#!/usr/bin/env bats
# The length of a cell in --export csv.
load common

@test "a long cell is cut at a character, to what a spreadsheet holds, and is marked" {
    name=f$(printf '𝒳%.0s' {1..90})
    echo "void *malloc(unsigned long); void *$name(int n) { return n ? $name(n - 1) : malloc(1); }
        int main(void) { return !$name(900); }" >deep.c
    cc -o deep deep.c
    allocrec -q --depth 1000 -o deep.rep ./deep
    cell=$(allocstat --export csv deep.rep | sed -n '2s/.*,"\(.*\)"\r$/\1/p')
    equals "${cell: -5}" '[cut]'
    printf %s "$cell" | iconv -f UTF-8 -t UTF-16LE >units
    (($(wc -c <units) / 2 == 32767 || $(wc -c <units) / 2 == 32766))
}
