/* The checking pass. */
#include "replay/verifier.h"
#include "worker/worker.h"

static struct ak_verifier verifier;

static void prepare(struct worker *worker)
{
    ak_verifier_start(&verifier, &worker->engine);
}

static void finish(struct worker *worker)
{
    worker->result->valid = ak_verifier_finish(&verifier, &worker->result->failure);
}

const struct pass_steps check_steps = {prepare, worker_replay, finish};
