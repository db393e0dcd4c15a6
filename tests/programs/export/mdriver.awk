# Fails on a trace that some course driver would refuse. Prints its peak of live bytes.
function refuse(why) { print "line " NR ": " why; failed = 1; exit 1 }

NR <= 4 { if ($0 !~ /^[0-9]+$/) refuse("not a count"); header[NR] = $0 + 0; next }
!/^([ar] [0-9]+ [1-9][0-9]*|f [0-9]+)$/ { refuse("not a plain op") }
$3 > 2147483647 { refuse("a size over INT_MAX") }
$1 == "a" && $2 in size { refuse("an id used twice") }
$1 != "a" && !size[$2] { refuse("an id that is not live") }
$1 == "r" && $2 % 256 >= 128 { refuse("a reallocated id with a high low byte") }
{
    live += $3 - size[$2]
    size[$2] = $3 + 0
    if (live > peak) peak = live
    if ($2 > highest) highest = $2
}
END {
    if (failed) exit 1
    if (live) refuse("blocks are left")
    if (header[1] != 1 || header[2] != highest + 1 || header[3] != NR - 4 || header[4] != 1)
        refuse("a wrong header")
    printf "%.0f\n", peak
}
