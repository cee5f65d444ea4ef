/* @title */

/* The self-test. It holds the encoder and the decoder to what polardesign itself gives, and exits with 0 if they agree. */
#include <stdio.h>
#include <string.h>

#include "polar.h"

/* @frames */

int main(void) {
    static polar_decoder work;
    static uint8_t sent[POLAR_E], payload[POLAR_K];
    int mismatches = 0;
    for (int frame = 0; frame < FRAMES; frame++) {
        polar_encode(payloads[frame], sent);
        int passes = polar_decode(&work, llrs[frame], payload);
        if (memcmp(sent, codewords[frame], sizeof sent) || memcmp(payload, decoded[frame], sizeof payload) ||
            passes != passed[frame])
            mismatches++;
    }
    printf("%d frames, %d mismatches\n", FRAMES, mismatches);
    return mismatches != 0;
}
