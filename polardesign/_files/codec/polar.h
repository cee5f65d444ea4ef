/* @title */
#ifndef POLAR_CODEC_H
#define POLAR_CODEC_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* @interface */

/* The rest of the types are the decoder's own. They stand here so that the caller can allocate its work area. */

/* @private */

typedef struct { /* one sequence of decisions on the bits so far */
    uint64_t convolution; /* what the taps add to the coming bits of u */
    polar_metric metric;
    uint32_t word[POLAR_WORDS]; /* the codeword of each finished node, at the node's own positions */
    uint32_t equation_sums[POLAR_EQUATION_WORDS];
    polar_slot slot[POLAR_STAGES + 1]; /* for each stage, which array holds this path's LLRs */
} polar_path;

typedef struct { /* a path, extended by a codeword of the present node */
    polar_metric metric;
    uint32_t word, parent;
} polar_candidate;

typedef struct { /* the search for one path's best codewords in the present node */
    polar_key keys_from;
    polar_metric cost, parity_cost;
    uint32_t hard, flip, parity_flip, was_kept;
} polar_search;

/* The work area. It needs no initialising, and keeps nothing between calls. Give each thread its own. */
typedef struct {
    polar_path paths[2][POLAR_LIST];
    polar_candidate candidates[POLAR_LIST];
    polar_search searches[POLAR_LIST];
    polar_metric received[POLAR_N];
    polar_inner llrs[POLAR_POOL];
} polar_decoder;

/* Encode POLAR_K payload bits into the POLAR_E bits sent. A bit takes a byte, and any byte but 0 is a 1. */
void polar_encode(const uint8_t *payload, uint8_t *sent);

/* Decode POLAR_E LLRs, where positive favours 0, into POLAR_K payload bits.
 * Returns 1 if the CRC passed or there is none, and otherwise 0, with the most likely payload all the same. */
int polar_decode(polar_decoder *work, const polar_llr *llr, uint8_t *payload);

#ifdef __cplusplus
}
#endif

#endif
