/* The runtime's interface, which runtime/engine.py and the FMI layer call. The runtime has no
 * global state, and allocates only in rensei_create.
 *
 * A function that returns bool returns false on failure; rensei_message then says why. Variables
 * are numbered as in the program, and are in the model's own units (temperatures in degC). Times
 * are in seconds. */
#ifndef RENSEI_H
#define RENSEI_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#if !defined(RENSEI_SHARED)
#define RENSEI_API
#elif defined(_WIN32)
#define RENSEI_API __declspec(dllexport)
#else
#define RENSEI_API __attribute__((visibility("default")))
#endif

typedef struct Simulation Simulation;

typedef struct {
    double steps, passes, divisions; /* steps taken, their passes, and the substeps of those */
    double fallbacks; /* steps too fast to divide, taken by `backward` instead */
    double unconverged; /* steps whose passes did not converge */
    double factorisations; /* of single subsystems */
    double iterations; /* of the pressure network */
    double stored; /* J, the heat that the nodes have gained */
} Statistics;

/* Returns NULL, with the reason in `problem`, if the program is not valid. */
RENSEI_API Simulation *rensei_create(const void *program, size_t size, const char **problem);
RENSEI_API void rensei_free(Simulation *simulation);
RENSEI_API const char *rensei_message(const Simulation *simulation);

/* Returns to the state after rensei_create. The result of the last warm-up stays cached. */
RENSEI_API void rensei_reset(Simulation *simulation);

/* Sets a parameter, an input, a node or a total. Before the start, a node's value is its start. */
RENSEI_API bool rensei_set(Simulation *simulation, int32_t variable, double value);
/* As rensei_set, but it also sets a discrete state or a line of the energy balance. It serves to
 * restore a checkpoint variable by variable. */
RENSEI_API bool rensei_adopt(Simulation *simulation, int32_t variable, double value);
/* Sets an input's change per second, for the next advance only. */
RENSEI_API bool rensei_set_slope(Simulation *simulation, int32_t variable, double slope);
/* Reads any variables as they are at this instant. Reading never changes the run. */
RENSEI_API bool rensei_get(Simulation *simulation, const int32_t *variables, size_t count,
                           double *values);

/* Starts at `time`, after the warm-up if the model has weather. */
RENSEI_API bool rensei_start(Simulation *simulation, double time);
/* Steps to `until` on the grid of the internal step; the last step may be a short one. */
RENSEI_API bool rensei_advance(Simulation *simulation, double until);
/* Makes the advance that is under way, or else the next one, fail before its next step. The run
 * can go on afterwards. This alone may be called while another thread uses the simulation. */
RENSEI_API void rensei_interrupt(Simulation *simulation);
/* Sets the totals, the energy balance and the statistics to zero, as after a warm-up. */
RENSEI_API void rensei_clear_totals(Simulation *simulation);
/* Moves the nodes to their steady state under the present inputs and discrete states. */
RENSEI_API bool rensei_steady(Simulation *simulation);

/* For each of `rows` times: sets the inputs and their slopes from that row of `inputs` and
 * `slopes` (either may be NULL), advances to the time, and reads the variables into that row of
 * `values`. Returns the number of rows done. */
RENSEI_API size_t rensei_run(Simulation *simulation, size_t rows, const double *times,
                             const double *inputs, const double *slopes, const int32_t *variables,
                             size_t count, double *values);

/* For a host that integrates by itself: sets the time. With `from_left`, a schedule that jumps at
 * that time still has its old value. */
RENSEI_API bool rensei_set_time(Simulation *simulation, double time, bool from_left);
/* Updates the discrete states that are due at the present time: sampled ones, and switches. */
RENSEI_API bool rensei_switch(Simulation *simulation);
/* The first point of the grid after the present time. */
RENSEI_API double rensei_next_grid_time(const Simulation *simulation);
/* The same, or an earlier event that is known in advance, such as a jump of a schedule. */
RENSEI_API double rensei_next_stop(Simulation *simulation);
/* For a master that must itself stop at each switch. While `defer` holds, an advance changes no
 * discrete state. Returns the first time since the last call at which a switch would have changed,
 * or infinity. */
RENSEI_API double rensei_defer_switches(Simulation *simulation, bool defer);

/* The whole state as bytes, which only the same program accepts. */
RENSEI_API size_t rensei_state_size(const Simulation *simulation);
RENSEI_API void rensei_save(const Simulation *simulation, void *bytes);
RENSEI_API bool rensei_restore(Simulation *simulation, const void *bytes, size_t size);

/* A quick copy of the state, for steps that may be taken back. It needs rensei_state_size bytes.
 * Nothing is checked, so recall only what this simulation marked, with the same parameters. The
 * cached trials of step division survive a recall. */
RENSEI_API void rensei_mark(const Simulation *simulation, void *bytes);
RENSEI_API void rensei_recall(Simulation *simulation, const void *bytes);

RENSEI_API void rensei_statistics(const Simulation *simulation, Statistics *statistics);

/* The next notice that has held and that the caller has not been told, or NULL. The caller keeps
 * `told`, which is rensei_notice_count flags that begin as false. The text lasts until the next
 * call. Like notices of several components come as one. */
RENSEI_API size_t rensei_notice_count(const Simulation *simulation);
RENSEI_API const char *rensei_next_notice(Simulation *simulation, bool *told);

#endif
