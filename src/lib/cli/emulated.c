/* Recognizes the traces of a folder that the course itself does not run on real memory. */
#include "cli/emulated.h"

#include "base/units.h"
#include "cli/message.h"
#include "engine/input.h"
#include "trace/reader.h"

static const uint64_t least_emulated_bytes = UINT64_C(1) << 40;

static bool has_no_weight(const char *path)
{
    struct ak_reader *reader = ak_reader_open(path, 0, NULL);
    struct ak_op op;
    bool found = reader && ak_reader_read(reader, &op, 1, NULL) == 1 &&
                 ak_header_has_no_weight(ak_reader_header(reader));

    ak_reader_close(reader);
    return found;
}

/* A trace that cannot be read is kept, so that it is reported. */
bool cli_skips_as_emulated(const char *path)
{
    struct ak_input input;
    struct ak_error error;
    uint64_t peak;

    if (!has_no_weight(path) || !ak_input_open(&input, path, 0, &error))
        return false;
    peak = input.survey.peak_live_bytes;
    ak_input_close(&input);
    if (peak < least_emulated_bytes)
        return false;
    cli_say("%s: skipped: it has weight 0 and needs %s, so it is for a driver that emulates "
            "memory; name it to run it anyway",
            path, ak_bytes_text(peak).text);
    return true;
}
