/* States a malloc-lab solution's width and alignment, in JSON and in words. */
#include "cli/terms.h"

#include "cli/json.h"
#include "cli/message.h"

static const struct {
    const char *key, *reason;
} choosers[] = {
    [AK_LAB_BY_DEFAULT] = {"default", ""},
    [AK_LAB_BY_OPTION] = {"option", ""},
    [AK_LAB_BY_FLAGS] = {"flags", ", as $CC or $CFLAGS has it"},
    [AK_LAB_BY_MAKEFILE] = {"makefile", ", as its Makefile has it"},
    [AK_LAB_BY_TRIAL] = {"trial", ", since it fails as 64-bit"},
};

json_t *cli_terms_json(struct ak_lab_terms terms)
{
    if (!terms.bits)
        return json_null();
    return json_pack("{s:i, s:s, s:o}", "bits", (int)terms.bits, "bits_from",
                     choosers[terms.chooser].key, "alignment",
                     cli_json_count_if(terms.alignment, terms.alignment));
}

struct cli_terms_text cli_terms_text(struct ak_lab_terms terms)
{
    struct cli_terms_text sentence = {""};
    const char *reason = choosers[terms.chooser].reason;
    char alignment[40] = "";

    if (terms.chooser == AK_LAB_BY_TRIAL && terms.bits == 64)
        reason = "; where it fails, it fails as 32-bit too";
    if (terms.alignment)
        snprintf(alignment, sizeof alignment, " with %u-byte alignment", terms.alignment);
    if (terms.bits)
        snprintf(sentence.text, sizeof sentence.text, "ran%s as %u-bit code%s.", alignment,
                 terms.bits, reason);
    return sentence;
}

void cli_terms_print(FILE *stream, const char *name, struct ak_lab_terms terms)
{
    if (!terms.bits)
        return;
    cli_put_text(stream, name);
    fprintf(stream, " %s\n", cli_terms_text(terms).text);
}
