/* Attaches, hands over and retires the shared segments. */
#include "record/inject/segments.h"

struct control *segment_find_control(int id, uint64_t nonce)
{
    struct shmid_ds status;
    struct control *control;

    /* The name may have outlived its recording, and the id may now be another's. */
    if (shmctl(id, IPC_STAT, &status) != 0 || status.shm_segsz != sizeof *control)
        return NULL;
    control = segment_attach(id);
    if (control && control->nonce != nonce) {
        shmdt(control);
        return NULL;
    }
    return control;
}

/* Even root may lack the right to attach to what it does not own. */
void segment_give(int id, uid_t user)
{
    struct shmid_ds status;

    if ((sandbox_allows(NEED_GETEUID) && geteuid() == user) || shmctl(id, IPC_STAT, &status) != 0)
        return;
    status.shm_perm.uid = user;
    shmctl(id, IPC_SET, &status);
}

void *segment_move(void *segment, int id, void *place)
{
    void *moved;

    if (!place)
        return segment;
    moved = shmat(id, place, SHM_REMAP);
    shmdt(segment);
    return moved == place ? place : NULL;
}

/* Not by mmap, which may be that of an allocator that holds its lock. */
static bool retire(void *segment, size_t bytes)
{
    return sandbox_allows(NEEDS_TO_LEAVE) &&
           syscall(SYS_mmap, segment, bytes, (long)(PROT_READ | PROT_WRITE),
                   (long)(MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED), (long)UINT32_MAX,
                   0L) == (long)segment;
}

void segment_retire_control(struct control *control)
{
    retire(control, sizeof *control);
}

/* A child does not know of its parent's places, so it gets none of them. */
void segment_retire_ring(struct ring *ring)
{
    ring->limit = 0;
    if (retire(ring, sizeof *ring))
        madvise(ring, sizeof *ring, MADV_DONTFORK);
}
