/* The profile's counts as PAPI software-defined events. Without PAPI these do nothing. */
#ifndef TSXLOCK_PROFILE_EVENTS_H
#define TSXLOCK_PROFILE_EVENTS_H

/* How many class names get events of their own in a program that does not link PAPI. */
#define TSX_CLASSES_WITHOUT_PAPI 1000

#ifdef TSX_HAVE_SDE

/* Defines the totals over all classes. Each reading first calls `start_counting`. */
void tsx_events_define(void (*start_counting)(void));

/* Defines a class's own events, unless it has them. */
void tsx_events_define_class(const char *name);

#else

#define tsx_events_define(start_counting) ((void)(start_counting))
#define tsx_events_define_class(name) ((void)(name))

#endif
#endif
