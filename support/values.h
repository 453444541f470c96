/* Strict parsing of what users type. Each function takes the whole text or nothing; on failure it
 * returns false and says what is valid: "expected a whole number from 1 to 64, not 'x'". */
#ifndef SUPPORT_VALUES_H
#define SUPPORT_VALUES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct complaint {
    char text[512];
};

/* Decimal digits, with an optional exponent: 1e6. */
bool parse_count(const char *text, uint64_t least, uint64_t most, uint64_t *value,
                 struct complaint *complaint);
/* Finite. Either bound may be infinite; a `least` of DBL_MIN means "above 0". */
bool parse_real(const char *text, double least, double most, double *value,
                struct complaint *complaint);
/* Bytes, or K, M, G or T (powers of 1024) in either case and with an optional B or iB: 1.5G. */
bool parse_size(const char *text, uint64_t least, uint64_t most, uint64_t *value,
                struct complaint *complaint);
/* The index of `text` among `choices`, which is written as --help shows it: "hardware|sim". */
bool parse_choice(const char *text, const char *choices, int *index, struct complaint *complaint);

/* The word of `choices` at `index`, which is `*length` bytes long; NULL past the last. */
const char *choice_word(const char *choices, int index, int *length);

#endif
