/* Getting, setting and serializing an FMU's state. */
#include "fmi/fmi.h"

#include <math.h>
#include <string.h>

#define SNAPSHOT_FORMAT 1

/* An fmi2FMUstate. Its serialized form is a copy of its bytes. */
typedef struct {
    uint64_t size;
    uint32_t format;
    uint32_t checksum; /* of `fmi`; the simulation's state has its own */
    FmiState fmi;
    unsigned char state[];
} Snapshot;

static size_t snapshot_size(const Instance *instance)
{
    return sizeof(Snapshot) + rensei_state_size(instance->simulation);
}

static bool is_valid(const Snapshot *snapshot)
{
    const FmiState *fmi = &snapshot->fmi;
    const uint32_t foreign = fmi->type == fmi2ModelExchange ? MODE_STEP : MODE_EVENT | MODE_CONTINUOUS;
    const bool is_one_mode = !(fmi->mode & (fmi->mode - 1)) && fmi->mode & MODES_ANY & ~foreign;
    return snapshot->checksum == checksum(fmi, sizeof *fmi) && is_one_mode &&
           isfinite(fmi->time) && isfinite(fmi->last_event) && !isnan(fmi->next_event);
}

/* Restores the simulation's part, or else changes nothing. */
static fmi2Status restore(Instance *instance, const Snapshot *snapshot)
{
    if (snapshot->format != SNAPSHOT_FORMAT)
        return fmi_report(instance, fmi2Error, "The saved state is damaged, or in the format of another "
                          "version. Use one that this FMU saved.");
    if (!is_valid(snapshot))
        return fmi_report(instance, fmi2Error, "The saved state is damaged. Use another copy.");
    if (snapshot->fmi.type != instance->fmi.type)
        return fmi_report(instance, fmi2Error, "The state was saved by the other interface. Model "
                          "Exchange and Co-Simulation cannot share one.");
    return fmi_status(instance, rensei_restore(instance->simulation, snapshot->state,
                                               (size_t)snapshot->size - sizeof *snapshot));
}

fmi2Status fmi2GetFMUstate(fmi2Component component, fmi2FMUstate *handle)
{
    ENTER(MODES_ANY);
    if (!fmi_check_pointer(instance, handle, 1)) return fmi2Error;
    Snapshot *snapshot = realloc(*handle, snapshot_size(instance));
    if (!snapshot) return fmi_report(instance, fmi2Error, "There is not enough memory.");
    fmi_undo_early_start(instance);
    snapshot->size = snapshot_size(instance);
    snapshot->format = SNAPSHOT_FORMAT;
    snapshot->checksum = checksum(&instance->fmi, sizeof instance->fmi);
    snapshot->fmi = instance->fmi;
    rensei_save(instance->simulation, snapshot->state);
    *handle = snapshot;
    return fmi2OK;
}

fmi2Status fmi2SetFMUstate(fmi2Component component, fmi2FMUstate handle)
{
    ENTER(MODES_ANY);
    const Snapshot *snapshot = handle;
    if (!fmi_check_pointer(instance, snapshot, 1) || restore(instance, snapshot) != fmi2OK) return fmi2Error;
    instance->fmi = snapshot->fmi;
    instance->started_early = instance->may_restart = false;
    return fmi2OK;
}

fmi2Status fmi2FreeFMUstate(fmi2Component component, fmi2FMUstate *handle)
{
    ENTER(MODES_ANY);
    if (handle) {
        free(*handle);
        *handle = NULL;
    }
    return fmi2OK;
}

fmi2Status fmi2SerializedFMUstateSize(fmi2Component component, fmi2FMUstate handle, size_t *size)
{
    ENTER(MODES_ANY);
    if (!fmi_check_pointer(instance, handle, 1) || !fmi_check_pointer(instance, size, 1)) return fmi2Error;
    *size = (size_t)((const Snapshot *)handle)->size;
    return fmi2OK;
}

fmi2Status fmi2SerializeFMUstate(fmi2Component component, fmi2FMUstate handle, fmi2Byte bytes[], size_t size)
{
    ENTER(MODES_ANY);
    const Snapshot *snapshot = handle;
    if (!fmi_check_pointer(instance, snapshot, 1) || !fmi_check_pointer(instance, bytes, 1)) return fmi2Error;
    if (size < snapshot->size)
        return fmi_report(instance, fmi2Error, "The buffer has %lu bytes, but the state needs %lu.",
                          (unsigned long)size, (unsigned long)snapshot->size);
    memcpy(bytes, snapshot, (size_t)snapshot->size);
    return fmi2OK;
}

/* Restores the snapshot and undoes that, so that damage is reported when it is deserialized. */
static fmi2Status check_by_restoring(Instance *instance, const Snapshot *snapshot)
{
    rensei_save(instance->simulation, instance->saved_state);
    if (restore(instance, snapshot) != fmi2OK) return fmi2Error;
    rensei_restore(instance->simulation, instance->saved_state, rensei_state_size(instance->simulation));
    return fmi2OK;
}

fmi2Status fmi2DeSerializeFMUstate(fmi2Component component, const fmi2Byte bytes[], size_t size,
                                   fmi2FMUstate *handle)
{
    ENTER(MODES_ANY);
    if (!fmi_check_pointer(instance, bytes, size) || !fmi_check_pointer(instance, handle, 1)) return fmi2Error;
    uint64_t stated = 0;
    if (size >= sizeof(Snapshot)) memcpy(&stated, bytes, sizeof stated);
    if (stated < sizeof(Snapshot) || stated > size)
        return fmi_report(instance, fmi2Error, "The saved state of %lu bytes is cut off or damaged. "
                          "Use another copy.", (unsigned long)size);
    Snapshot *snapshot = malloc((size_t)stated);
    if (!snapshot) return fmi_report(instance, fmi2Error, "There is not enough memory.");
    memcpy(snapshot, bytes, (size_t)stated);
    const fmi2Status status = check_by_restoring(instance, snapshot);
    if (status == fmi2OK) *handle = snapshot;
    else free(snapshot);
    return status;
}
