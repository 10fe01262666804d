#include "instance.h"
#include "platform.h"

typedef struct {
    uint32_t checksum; /* of the rest; only kept in the serialized form */
    uint32_t owner, mode, stale;
    double state[];
} Snapshot;

/* The resource's own checksum: states move between instances of one FMU, and no further. */
static uint32_t owner(const Instance *in) { return *(const uint32_t *)in->model.resource.bytes; }

size_t snapshot_size(const Instance *in) { return sizeof(Snapshot) + in->n_state * sizeof(double); }

static Status check(Instance *in, const Snapshot *s) {
    return s && s->owner == owner(in) ? OK : fail(&in->model, "The state is not one of this FMU.");
}

static Status provide(Instance *in, void **snapshot) {
    if (!snapshot) return fail(&in->model, "The host passed a null pointer.");
    if (*snapshot) return check(in, *snapshot);
    *snapshot = allocate(snapshot_size(in), 1);
    return *snapshot ? OK : fail(&in->model, "Out of memory.");
}

Status snapshot_take(Instance *in, void **snapshot) {
    if (provide(in, snapshot)) return FAILED;
    Snapshot *s = *snapshot;
    *s = (Snapshot){0, owner(in), in->mode, (uint32_t)in->stale};
    copy_bytes(s->state, in->model.clock, in->n_state * sizeof(double));
    return OK;
}

Status snapshot_restore(Instance *in, const void *snapshot) {
    const Snapshot *s = snapshot;
    if (check(in, s)) return FAILED;
    in->mode = (Mode)s->mode;
    in->stale = (int)s->stale;
    copy_bytes(in->model.clock, s->state, in->n_state * sizeof(double));
    return OK;
}

Status snapshot_write(Instance *in, const void *snapshot, void *bytes, size_t size) {
    size_t needed = snapshot_size(in);
    if (check(in, snapshot)) return FAILED;
    if (!bytes || size < needed) return fail(&in->model, "The state needs %g bytes.", (double)needed);
    uint32_t sum = checksum((const char *)snapshot + sizeof sum, needed - sizeof sum);
    copy_bytes(bytes, snapshot, needed);
    copy_bytes(bytes, &sum, sizeof sum);
    return OK;
}

Status snapshot_read(Instance *in, const void *bytes, size_t size, void **snapshot) {
    Snapshot head;
    if (!bytes || !snapshot || size != snapshot_size(in)) return check(in, NULL);
    copy_bytes(&head, bytes, sizeof head);
    if (head.checksum != checksum((const char *)bytes + 4, size - 4))
        return fail(&in->model, "The serialized state is damaged.");
    *snapshot = NULL;
    if (check(in, &head) || provide(in, snapshot)) return FAILED;
    copy_bytes(*snapshot, bytes, size);
    return OK;
}
