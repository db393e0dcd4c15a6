/* Chooses a C file's width and definitions, and compiles it with the worker that can load it. */
#include "cli/compile.h"

#include "cli/allocators.h"
#include "cli/locate.h"
#include "cli/message.h"
#include "lab/build.h"
#include "lab/make/flags.h"
#include "lab/worker32.h"

#include <stdlib.h>

struct compilation {
    const char *spec;
    char *folder; /* of our headers, and of the parts of the 32-bit worker */
    struct ak_lab_request request;
    struct ak_make_flags make;
    struct ak_lab_kind kind;
};

static bool start(struct compilation *self, struct ak_error *error)
{
    *strrchr(self->folder, '/') = '\0';
    return ak_lab_request_parse(self->spec, &self->request, error) &&
           ak_make_find_flags(self->request.sources[0], &self->make, error);
}

static void end(struct compilation *self)
{
    ak_lab_request_release(&self->request);
    free(self->make.definitions);
    free(self->folder);
}

static struct ak_lab_terms choose_width(const struct compilation *self)
{
    unsigned in_flags = ak_lab_bits_in_flags();

    if (self->request.bits)
        return (struct ak_lab_terms){.bits = self->request.bits, .chooser = AK_LAB_BY_OPTION};
    if (in_flags)
        return (struct ak_lab_terms){.bits = in_flags, .chooser = AK_LAB_BY_FLAGS};
    if (self->make.bits)
        return (struct ak_lab_terms){.bits = self->make.bits, .chooser = AK_LAB_BY_MAKEFILE};
    if (self->make.file && !self->make.is_incomplete)
        return (struct ak_lab_terms){.bits = 64, .chooser = AK_LAB_BY_MAKEFILE};
    return (struct ak_lab_terms){.bits = 64, .chooser = AK_LAB_BY_DEFAULT};
}

static bool link_worker(const struct compilation *self, struct ak_allocator *allocator,
                        struct ak_error *error)
{
    struct ak_error cause;

    allocator->worker = ak_lab_link_worker(self->folder, &cause);
    if (allocator->worker)
        return true;
    if (allocator->terms.chooser != AK_LAB_BY_MAKEFILE)
        return ak_fail(error, "%s", cause.message);
    return ak_fail(error,
                   "its %s has -m32, but %s; or, for a verdict that may differ, add :bits=64",
                   self->make.file, cause.message);
}

static bool compile(struct compilation *self, struct ak_lab_terms terms,
                    struct ak_allocator *allocator, struct ak_error *error)
{
    const struct ak_lab_target target = {terms.bits, self->make.definitions, self->make.bytes,
                                         .is_quiet = terms.chooser == AK_LAB_BY_TRIAL};
    char *module;

    allocator->name = strdup(self->spec);
    allocator->terms = terms;
    if ((terms.bits == 32 && !link_worker(self, allocator, error)) ||
        !(module = ak_lab_build(&self->request, &target, self->folder, &self->kind, error)))
        return false;
    allocator->is_compiled_malloc = self->kind.is_malloc;
    *(self->kind.is_malloc ? &allocator->preload : &allocator->lab) = module;
    allocator->spec = strdup(self->kind.is_malloc ? "system" : self->request.options);
    if (self->kind.is_malloc && terms.bits == 64)
        allocator->terms = (struct ak_lab_terms){0};
    if (!allocator->name || !allocator->spec)
        return ak_fail(error, "out of memory");
    return !self->kind.is_malloc || !*self->request.options ||
           ak_fail(error, "it defines malloc itself, so with= and bits= are its only options");
}

static const struct ak_lab_terms on_trial = {.bits = 32, .chooser = AK_LAB_BY_TRIAL};

static bool compile_at_chosen_width(struct compilation *self, struct ak_allocator *allocator,
                                    struct ak_error *error)
{
    struct ak_lab_terms terms = choose_width(self);
    struct ak_error ignored;
    bool done;

    if (self->make.is_incomplete)
        cli_say("%s: warning: some of its flags cannot be told from its %s without running make; "
                "give any -m32 or -D among them in $CFLAGS",
                self->request.sources[0], self->make.file);
    done = compile(self, terms, allocator, error);
    allocator->is_width_open = terms.chooser == AK_LAB_BY_DEFAULT && self->kind.is_classic;
    if (done || !allocator->is_width_open)
        return done;
    cli_allocator_release(allocator);
    if (!compile(self, on_trial, allocator, &ignored))
        return false;
    cli_say("%s compiles only as 32-bit code, and so runs as that", self->spec);
    return true;
}

bool cli_compile(const char *spec, struct ak_allocator *allocator)
{
    struct compilation self = {spec, .folder = cli_locate("memlib.h")};
    char source[AK_MAX_SPEC];
    struct ak_error error;
    bool done;

    if (!self.folder)
        return false;
    done = start(&self, &error) && compile_at_chosen_width(&self, allocator, &error);
    end(&self);
    if (!done) {
        snprintf(source, sizeof source, "%.*s", (int)ak_lab_path_length(spec), spec);
        cli_say_error(source, &error);
    }
    return done;
}

bool cli_compile_narrow(const char *spec, struct ak_allocator *allocator, struct ak_error *error)
{
    struct compilation self = {spec, .folder = cli_locate("memlib.h")};
    bool done = self.folder ? start(&self, error) && compile(&self, on_trial, allocator, error)
                            : ak_fail(error, "allockit's headers are missing");

    end(&self);
    return done;
}
