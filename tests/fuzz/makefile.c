/* The input is the Makefile beside a malloc-lab solution. */
#include "fuzz.h"
#include "lab/make/flags.h"

#include <argz.h>
#include <fcntl.h>
#include <limits.h>
#include <unistd.h>

static char folder[] = "/tmp/allockit-fuzz-XXXXXX", makefile[PATH_MAX], source[PATH_MAX];

static void remove_folder(void)
{
    unlink(makefile);
    rmdir(folder);
}

static void write_makefile(const uint8_t *data, size_t size)
{
    static int fd = -1;

    if (fd < 0) {
        REQUIRE(mkdtemp(folder) && atexit(remove_folder) == 0);
        snprintf(makefile, sizeof makefile, "%s/Makefile", folder);
        snprintf(source, sizeof source, "%s/mm.c", folder);
        fd = open(makefile, O_WRONLY | O_CREAT | O_CLOEXEC, 0600);
    }
    REQUIRE(pwrite(fd, data, size, 0) == (ssize_t)size && ftruncate(fd, (off_t)size) == 0);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct ak_make_flags flags;
    struct ak_error error = {0};

    write_makefile(data, size);
    REQUIRE(ak_make_find_flags(source, &flags, &error) && flags.file);
    REQUIRE(flags.bits == 0 || flags.bits == 32 || flags.bits == 64);
    /* These go to the compiler, so nothing but a definition may come through. */
    for (const char *flag = NULL; (flag = argz_next(flags.definitions, flags.bytes, flag));)
        REQUIRE(flag[0] == '-' && (flag[1] == 'D' || flag[1] == 'U') && flag[2]);
    free(flags.definitions);
    return 0;
}
