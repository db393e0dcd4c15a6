/* Prints the parts of a solution's loss, the first avoidable growth, and the advice. */
#include "analyze/write/text_loss.h"

#include "analyze/write/screen.h"

static void print_part(FILE *out, const struct loss *loss, enum loss_part part, const char *words)
{
    fprintf(out, "  %8s %5s  %s", ak_bytes_text(loss->parts[part]).text,
            screen_percent(loss->parts[part], loss->heap_bytes).text, words);
}

static void print_first(FILE *out, const struct avoidable_growth *first)
{
    fprintf(out, "Op %s (line %s) was the first to grow the heap though a hole had room:\n",
            ak_count_text(first->op).text, ak_count_text(first->line).text);
    fprintf(out, "  it asked for %s byte%s, and there were %s at offset %s.\n",
            ak_count_text(first->request).text, ak_plural(first->request),
            ak_count_text(first->hole_bytes).text, ak_count_text(first->hole_offset).text);
}

void loss_print(FILE *out, const struct loss *loss, const char *gap)
{
    if (loss->absence)
        fprintf(out, "%sLost: not known, since %s.\n", gap, loss->absence);
    if (!loss->is_known)
        return;
    fprintf(out, "%sLost: %s, or %s of the heap. Going by the payloads' addresses:\n", gap,
            ak_bytes_text(loss->bytes).text, screen_percent(loss->bytes, loss->heap_bytes).text);
    print_part(out, loss, LOST_BETWEEN, "between payloads");
    fprintf(out, " (at least %s a block)\n", ak_bytes_text(loss->overhead).text);
    print_part(out, loss, LOST_IN_HOLES, "in holes\n");
    print_part(out, loss, LOST_TO_GROWTH, "in growth that a hole could have served\n");
    print_part(out, loss, LOST_AT_END, "at the heap's end, never used\n");
    if (loss->figures.first.op)
        print_first(out, &loss->figures.first);
    if (loss->doubt)
        fprintf(out, "The split may be wrong: %s.\n", loss->doubt);
    fprintf(out, "Advice: %s\n", loss_advice(loss));
}
