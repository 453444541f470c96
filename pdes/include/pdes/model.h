/* Writing a model.
 *
 * A model is a set of logical processes (LPs) that exchange timed events. This one passes a token
 * round a ring:
 *
 *     static void start(pdes_lp_t *lp, const void *data)
 *     {
 *         if (pdes_self(lp) == 0)
 *             pdes_send(lp, 0, 1.0, NULL, 0);
 *     }
 *
 *     static void handle(pdes_lp_t *lp, const pdes_event_t *event, const void *data)
 *     {
 *         pdes_printf(lp, "LP %u at %g\n", pdes_self(lp), event->time);
 *         pdes_send(lp, (pdes_self(lp) + 1) % 8, pdes_exponential(lp, 1.0), NULL, 0);
 *     }
 *
 *     pdes_model_t ring = {sizeof ring, .lp_count = 8, .start = start, .handle = handle};
 *
 * The kernel may run an event, undo it and run it again, on any thread or machine. So a handler
 * reads only its event, its LP's state and constant data, and acts only through the calls below.
 * States and payloads are copied as bytes, and payloads enter the digest: they hold no pointers,
 * and their padding is zeroed.
 *
 * Events run in the order of time; then of causal depth, so an event follows the one that sent it
 * with no delay; then of sender; then of sending. Every configuration gives that order.
 */
#ifndef PDES_MODEL_H
#define PDES_MODEL_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* LPs are numbered from 0. */
typedef uint32_t pdes_id_t;

/* The LP that is running. Valid until the callback that received it returns. */
typedef struct pdes_lp pdes_lp_t;

/* Collects the links that a model declares. */
typedef struct pdes_graph pdes_graph_t;

typedef struct pdes_event {
    double time;
    const void *payload; /* aligned for any type; valid until the handler returns */
    size_t size;
    pdes_id_t sender;
} pdes_event_t;

typedef struct pdes_model {
    size_t size; /* sizeof(pdes_model_t), so that the structure can grow */
    pdes_id_t lp_count;
    size_t state_size; /* of each LP at first, zeroed */
    /* The least delay of an event from a handler to another LP. Conservative runs need one. */
    double lookahead;
    void *data; /* passed to every callback */

    /* Runs once for each LP, at time 0, before any event. Optional. */
    void (*start)(pdes_lp_t *lp, const void *data);
    void (*handle)(pdes_lp_t *lp, const pdes_event_t *event, const void *data);
    /* Receives each LP's final state, in order, on the thread (and rank 0) that started the run.
     * Optional; not called after a failure. */
    void (*finish)(pdes_id_t id, const void *state, size_t size, void *data);

    /* The model's own placement: which of `parts` parts holds an LP. Optional. */
    uint32_t (*place)(pdes_id_t id, uint32_t parts, const void *data);
    /* Calls pdes_link() for the LPs that talk to each other, for METIS placement. Optional. */
    void (*connect)(pdes_graph_t *graph, const void *data);
} pdes_model_t;

pdes_id_t pdes_self(const pdes_lp_t *lp);
double pdes_now(const pdes_lp_t *lp);

/* The LP's state, aligned for any type. The kernel saves and restores it. */
void *pdes_state(pdes_lp_t *lp);
size_t pdes_state_size(const pdes_lp_t *lp);

/* Resizes the state, which may move; new bytes are zero. Returns it, or NULL if memory ran out:
 * the kernel has then noted the failure, and the handler just returns. */
void *pdes_resize_state(pdes_lp_t *lp, size_t size);

/* Sends a copy of the payload, to arrive after `delay`, which may be zero. An unknown destination
 * or a negative or NaN delay fails the event, as pdes_fail() does. */
void pdes_send(pdes_lp_t *lp, pdes_id_t destination, double delay, const void *payload,
               size_t size);

/* Writes one record of output, which appears when the event commits, in the order of events. */
void pdes_write(pdes_lp_t *lp, const void *bytes, size_t size);
void pdes_printf(pdes_lp_t *lp, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* Ends the run with this message if the event commits; if it is undone, nothing happens. Returns,
 * and what the handler sends or writes afterwards is dropped. */
void pdes_fail(pdes_lp_t *lp, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* The LP's own random stream, fixed by the run's seed and rolled back with the state. */
uint64_t pdes_random(pdes_lp_t *lp);                /* 64 bits */
uint64_t pdes_below(pdes_lp_t *lp, uint64_t bound); /* uniform in [0, bound); 0 for 0 */
double pdes_uniform(pdes_lp_t *lp);                 /* in [0, 1) */
double pdes_exponential(pdes_lp_t *lp, double mean);
double pdes_normal(pdes_lp_t *lp, double mean, double deviation);
uint64_t pdes_poisson(pdes_lp_t *lp, double mean);
uint64_t pdes_binomial(pdes_lp_t *lp, uint64_t trials, double probability);

/* The same generator outside a run, to build a model's data: advances `*stream`, which may start
 * as any seed, and returns 64 bits. */
uint64_t pdes_random_next(uint64_t *stream);

/* Declares that two LPs exchange events, in either direction. Repeats add weight. */
void pdes_link(pdes_graph_t *graph, pdes_id_t one, pdes_id_t other);

#ifdef __cplusplus
}
#endif

#endif
