/* @title */

/* The encoder: payload -> CRC -> taps or equations -> polar transform -> rate matching.
 *
 * The decoder is successive-cancellation list decoding with min-sum check nodes. `decode_bits` is its definition.
 * Three shortcuts leave its result as it is:
 *  1. SC decides a whole node at once, unless a tie would decide it.
 *  2. In floating point a list does so too, and starts again bit by bit if it meets a tie.
 *  3. A path's metric never falls. So once SC has found a codeword, the list drops every path whose metric is greater.
 *
 * Bits are packed 32 to a word, with position 0 in the lowest bit. A node of stage s has 2^s positions.
 */
#include "polar.h"

#include <string.h>

typedef struct { /* positions that are sent one after another */
    uint16_t first, count;
} run;

typedef struct { /* the constants of one code block */
    uint32_t payload_bits, sent_bits, crc_padding, run_count, node_count, is_systematic;
    uint64_t taps;                 /* bit j is c_j */
    const uint32_t *is_free;       /* 1 where v carries the message: the payload and its CRC */
    const uint32_t *is_shortened;  /* 1 where the codeword is known, and not sent */
    const uint32_t *offset;        /* the zero payload's codeword, which a CRC mask makes other than 0 */
    const uint16_t *message_at;    /* each message bit's position in v, or in the codeword if systematic */
    const uint32_t *inverse;       /* for each free bit, the message bits that it sums, if that takes a matrix */
    const uint32_t *crc_checks;    /* the CRC, as parity checks on the codeword */
    const uint16_t *equation_at;   /* for each position, the number of its equation from 1, or else 0 */
    const uint32_t *equation_uses; /* for each position, the equations that sum it */
    const run *runs;
    const uint8_t *schedule; /* the nodes from left to right, each as 8 * kind + stage */
} block;

/* The kinds of node: every bit is frozen, all but the last, only the first, or none. */
enum { FROZEN, REPETITION, PARITY, FREE };

/* @constants */

enum { LENGTH = POLAR_N, WORDS = POLAR_WORDS, MOST_PATHS = POLAR_LIST };

typedef polar_inner inner;
typedef polar_metric metric;
typedef polar_path path;

/* Inlining gives each size of node a copy with loops of constant length, which the compiler vectorises. */
#if defined(__OPTIMIZE__) && !defined(__OPTIMIZE_SIZE__) && (defined(__SSE2__) || defined(__ARM_NEON))
#define FOR_EACH_SIZE static inline __attribute__((always_inline))
#else
#define FOR_EACH_SIZE static
#endif

/* ---- Arithmetic ---- */

#if IS_FIXED_POINT

static inline metric cut(metric x, metric limit) { return x > limit ? limit : x < -limit ? -limit : x; }
static inline metric accepted(polar_llr x) { return cut(x, POLAR_LLR_LIMIT); }
static inline inner saturated(metric x) { return (inner)cut(x, INNER_LIMIT); }
static inline inner magnitude(inner x) { return (inner)(x < 0 ? -x : x); }
static inline inner flipped(inner x, uint32_t bit) { return (inner)(bit ? -x : x); }
static inline inner only_if(inner x, uint32_t bit) { return (inner)(bit ? x : 0); }
static inline polar_key rank_of(inner x) { return (polar_key)magnitude(x) << 5; }

static inline inner check_node(inner a, inner b) {
    return flipped(magnitude(a) < magnitude(b) ? magnitude(a) : magnitude(b), (a ^ b) < 0);
}

/* Hardware takes the least metric from all after each bit. Here they keep it, and the limit moves up instead. */
static inline metric limited(metric x, metric least) { return x - least > METRIC_LIMIT ? least + METRIC_LIMIT : x; }

#else /* These work on the bits of an IEEE 754 float, so that -ffast-math cannot let a NaN in. */

#define SIGN 0x80000000u
#define INFINITE 0x7f800000u

static inline uint32_t bits_of(float x) {
    uint32_t bits;
    memcpy(&bits, &x, sizeof bits);
    return bits;
}

static inline float float_of(uint32_t bits) {
    float x;
    memcpy(&x, &bits, sizeof x);
    return x;
}

static inline uint32_t lesser(uint32_t a, uint32_t b) { return a < b ? a : b; }

static inline metric accepted(polar_llr x) {
    uint32_t size = bits_of(x) & ~SIGN;
    return float_of(size > INFINITE ? 0 : lesser(size, bits_of(INNER_LIMIT)) | (bits_of(x) & SIGN));
}

static inline inner saturated(metric x) { return x; }
static inline inner magnitude(inner x) { return float_of(bits_of(x) & ~SIGN); }
static inline inner flipped(inner x, uint32_t bit) { return float_of(bits_of(x) ^ bit << 31); }
static inline inner only_if(inner x, uint32_t bit) { return float_of(bits_of(x) & (0 - bit)); }
static inline polar_key rank_of(inner x) { return bits_of(x) & ~SIGN & ~31u; }

static inline inner check_node(inner a, inner b) {
    return float_of(lesser(bits_of(a) & ~SIGN, bits_of(b) & ~SIGN) | ((bits_of(a) ^ bits_of(b)) & SIGN));
}

static inline metric limited(metric x, metric least) { return (void)least, x; }

#endif

static inline inner bit_node(inner a, inner b, uint32_t left) { return saturated((metric)b + flipped(a, left)); }

/* ---- Packed bits ---- */

static inline uint32_t bit_at(const uint32_t *bits, uint32_t i) { return bits[i / 32] >> i % 32 & 1; }
static inline void add_bit(uint32_t *bits, uint32_t i, uint32_t bit) { bits[i / 32] ^= bit << i % 32; }
static inline uint32_t ones(uint32_t count) { return 0xffffffffu >> (32 - count); }

static inline uint32_t parity(uint32_t x) {
    x ^= x >> 16;
    x ^= x >> 8;
    x ^= x >> 4;
    return 0x6996u >> (x & 15) & 1;
}

static inline uint32_t inner_product(const uint32_t *a, const uint32_t *b) {
    uint32_t sum = 0;
    for (uint32_t k = 0; k < WORDS; k++) sum ^= a[k] & b[k];
    return parity(sum);
}

/* The polar transform of one word. It is its own inverse. */
static inline uint32_t transformed(uint32_t x) {
    x ^= x >> 1 & 0x55555555u;
    x ^= x >> 2 & 0x33333333u;
    x ^= x >> 4 & 0x0f0f0f0fu;
    x ^= x >> 8 & 0x00ff00ffu;
    return x ^ x >> 16;
}

static void transform(uint32_t *bits) {
    for (uint32_t k = 0; k < WORDS; k++) bits[k] = transformed(bits[k]);
    for (uint32_t half = 1; half < WORDS; half *= 2)
        for (uint32_t k = 0; k < WORDS; k++)
            if (k & half) bits[k - half] ^= bits[k];
}

/* ---- The precoder ---- */

/* The next `count` bits of u, at most 32, if those of v are 0. */
static inline uint32_t frozen_bits(const block *code, const path *own, uint32_t first, uint32_t count) {
    uint32_t u = HAS_TAPS ? (uint32_t)own->convolution & ones(count) : 0;
    for (uint32_t j = 0; HAS_EQUATIONS && j < count; j++)
        if (code->equation_at[first + j]) u |= bit_at(own->equation_sums, code->equation_at[first + j] - 1u) << j;
    return u;
}

/* Feed the precoder the next `count` bits of u. Returns bits that are v's at the free positions. */
static inline uint32_t precode(const block *code, path *own, uint32_t first, uint32_t count, uint32_t u) {
    uint64_t convolution = own->convolution;
    uint32_t v = HAS_TAPS ? 0 : u;
    for (uint32_t j = 0; HAS_TAPS && j < count; j++) {
        uint64_t bit = (convolution ^ u >> j) & 1;
        convolution = convolution >> 1 ^ (code->taps >> 1 & (0 - bit));
        v |= (uint32_t)bit << j;
    }
    own->convolution = convolution;
    for (uint32_t j = 0; HAS_EQUATIONS && j < count; j++)
        for (uint32_t k = 0; k < POLAR_EQUATION_WORDS; k++)
            own->equation_sums[k] ^= code->equation_uses[(first + j) * POLAR_EQUATION_WORDS + k] & (0 - (v >> j & 1));
    return v;
}

/* ---- The encoder ---- */

static void append_crc(const block *code, uint32_t *message) {
    uint64_t remainder = 0;
    for (uint32_t k = 0; k < code->payload_bits + code->crc_padding + CRC_DEGREE; k++) {
        remainder = remainder << 1 | (k < code->payload_bits ? bit_at(message, k) : 0);
        if (remainder >> CRC_DEGREE) remainder ^= CRC_POLYNOMIAL;
    }
    for (uint32_t k = code->payload_bits + CRC_DEGREE; k-- > code->payload_bits; remainder >>= 1)
        add_bit(message, k, remainder & 1);
}

static void codeword_of(const block *code, const uint32_t *v, uint32_t *word) {
    path state;
    memset(&state, 0, sizeof state);
    memcpy(word, v, sizeof state.word);
    for (uint32_t i = 0; (HAS_TAPS || HAS_EQUATIONS) && i < LENGTH; i++) {
        add_bit(word, i, frozen_bits(code, &state, i, 1));
        precode(code, &state, i, 1, bit_at(word, i));
    }
    transform(word);
}

static void encode_block(const block *code, const uint8_t *payload, uint8_t *sent) {
    uint32_t message[WORDS] = {0}, v[WORDS] = {0}, word[WORDS] = {0}, changed;
    for (uint32_t k = 0; k < code->payload_bits; k++) add_bit(message, k, payload[k] != 0);
    append_crc(code, message);
    if (code->inverse) {
        const uint32_t *row = code->inverse;
        for (uint32_t i = 0; i < LENGTH; i++)
            if (bit_at(code->is_free, i)) {
                add_bit(v, i, inner_product(row, message));
                row += WORDS;
            }
        codeword_of(code, v, word);
    } else {
        do { /* The first round puts the message in v. If it is to stand in the codeword, the others correct v. */
            changed = 0;
            for (uint32_t k = 0; k < code->payload_bits + CRC_DEGREE; k++) {
                uint32_t wrong = bit_at(message, k) ^ bit_at(word, code->message_at[k]);
                add_bit(v, code->message_at[k], wrong);
                changed |= wrong;
            }
            codeword_of(code, v, word);
        } while (code->is_systematic && changed);
    }
    for (const run *own = code->runs; own < code->runs + code->run_count; own++)
        for (uint32_t i = own->first; i < (uint32_t)own->first + own->count; i++)
            *sent++ = (uint8_t)(bit_at(word, i) ^ bit_at(code->offset, i));
}

void polar_encode(const uint8_t *payload, uint8_t *sent) {
    sent[POLAR_E - 1] = 0; /* two blocks may leave an odd bit over */
    for (const block *code = blocks; code < blocks + BLOCK_COUNT; code++) {
        encode_block(code, payload, sent);
        payload += code->payload_bits;
        sent += code->sent_bits;
    }
}

/* ---- The LLRs of a node ---- */

typedef struct { /* the state of one run of the decoder */
    const block *code;
    polar_decoder *work;
    inner *pool;
    path *paths, *spare;
    uint32_t count, size; /* of paths: now, and at most */
    uint32_t candidate_count, has_tied;
    metric bound, least_dropped;
} list;

/* Each stage has an array for each path. A path writes its own, and reads the one that its ancestor wrote, so LLRs are
 * never copied. The root has one array, which all paths share. */
static inline inner *llrs_at(const list *all, uint32_t size, uint32_t slot) {
    return all->pool + size * (MOST_PATHS + slot);
}

FOR_EACH_SIZE void check_nodes(const inner *restrict a, const inner *restrict b, inner *restrict out, uint32_t count) {
    for (uint32_t j = 0; j < count; j++) out[j] = check_node(a[j], b[j]);
}

FOR_EACH_SIZE void bit_nodes(const inner *restrict a, const inner *restrict b, inner *restrict out, uint32_t count,
                             uint32_t left) {
    for (uint32_t j = 0; j < count; j++) out[j] = bit_node(a[j], b[j], left >> j & 1);
}

/* Compute each path's LLRs of the node that starts at `first`, from those of its parent node, `part` at a time. */
FOR_EACH_SIZE void step_down(const list *all, uint32_t first, uint32_t stage, uint32_t size, uint32_t part) {
    path *const paths = all->paths;
    for (uint32_t p = 0, count = all->count; size < LENGTH && p < count; p++) {
        const inner *above = llrs_at(all, 2 * size, paths[p].slot[stage + 1]);
        inner *out = llrs_at(all, size, p);
        for (uint32_t j = 0, left = first - size; j < size; j += part, left += part)
            if (first & size)
                bit_nodes(above + j, above + size + j, out + j, part, paths[p].word[left / 32] >> left % 32);
            else
                check_nodes(above + j, above + size + j, out + j, part);
        paths[p].slot[stage] = (polar_slot)p;
    }
}

/* Go down the tree to the node that starts at `first`, from the lowest node that also holds the bit before it. */
static void descend(const list *all, uint32_t first, uint32_t to_stage) {
    uint32_t stage = 0;
    while (stage + 1 < POLAR_STAGES && !(first >> stage & 1)) stage++;
    for (stage++; stage-- > to_stage;) switch (stage) {
            case 0: step_down(all, first, 0, 1, 1); break;
            case 1: step_down(all, first, 1, 2, 2); break;
            case 2: step_down(all, first, 2, 4, 4); break;
            case 3: step_down(all, first, 3, 8, 8); break;
            case 4: step_down(all, first, 4, 16, 16); break;
            default: step_down(all, first, stage, 1u << stage, 32);
        }
}

FOR_EACH_SIZE uint32_t hard_decisions(const inner *llr, uint32_t size) {
    uint32_t word = 0;
    for (uint32_t j = 0; j < size; j++) word |= (uint32_t)(llr[j] < 0) << j;
    return word;
}

/* What a path's metric gains by going against its LLRs at these positions. Four sums run side by side. */
FOR_EACH_SIZE metric penalty(const inner *llr, uint32_t size, uint32_t against) {
    metric sums[4] = {0};
    for (uint32_t j = 0; j < size; j += 4)
        for (uint32_t k = 0; k < 4 && k < size; k++) sums[k] += only_if(magnitude(llr[j + k]), against >> (j + k) & 1);
    return (sums[0] + sums[2]) + (sums[1] + sums[3]);
}

/* The next least reliable position. A key is a magnitude with its position in the five lowest bits; those below
 * `*keys_from` are passed over, and it moves on. */
FOR_EACH_SIZE uint32_t next_weakest(const inner *llr, uint32_t size, polar_key *keys_from) {
    polar_key from = *keys_from, least = (polar_key)-1;
    for (uint32_t j = 0; j < size; j++) {
        polar_key above = (rank_of(llr[j]) | j) - from;
        least = above < least ? above : least;
    }
    *keys_from = from + least + 1;
    return (uint32_t)(from + least) & (size - 1);
}

/* ---- Extending and pruning the list ---- */

/* Give a path its codeword of a node, and finish every larger node that ends with this one. */
FOR_EACH_SIZE void extend(const block *code, path *own, uint32_t first, uint32_t size, uint32_t codeword) {
    uint32_t last = first / 32, word = own->word[last] | codeword << first % 32;
    if (HAS_TAPS || HAS_EQUATIONS) precode(code, own, first, size, transformed(codeword));
    for (; size < 32 && (first & size); size *= 2) {
        first -= size;
        word ^= word >> size & ones(size) << first % 32;
    }
    own->word[last] = word;
    for (uint32_t half = 1; size == 32 && half < WORDS && (last & half); half *= 2)
        for (uint32_t k = last + 1 - half; k <= last; k++) own->word[k - half] ^= own->word[k];
}

/* Insert a candidate behind all that are as good. Returns 0 if it is beyond the bound, or not among the best. */
static inline uint32_t offer(list *all, metric total, uint32_t parent, uint32_t word) {
    polar_candidate *const sorted = all->work->candidates;
    uint32_t place = all->candidate_count;
    if (total > all->bound) return 0;
    if (place < all->size) {
        all->candidate_count++;
    } else {
        metric worst = sorted[--place].metric, dropped = total < worst ? worst : total;
        if (dropped < all->least_dropped) all->least_dropped = dropped;
        if (total >= worst) return 0;
    }
    for (; MOST_PATHS > 1 && place > 0 && sorted[place - 1].metric > total; place--) sorted[place] = sorted[place - 1];
    sorted[place].metric = total;
    sorted[place].parent = parent;
    sorted[place].word = word;
    return 1;
}

/* The candidates become the paths, in their order. */
FOR_EACH_SIZE void keep_candidates(list *all, uint32_t first, uint32_t size) {
    const polar_candidate *const sorted = all->work->candidates;
    path *const parents = all->paths, *const paths = all->spare;
    const uint32_t count = all->candidate_count;
    for (uint32_t p = 0; p < count; p++) {
        paths[p] = parents[sorted[p].parent];
        paths[p].metric = sorted[p].metric;
        extend(all->code, paths + p, first, size, sorted[p].word);
    }
    if (count && all->least_dropped <= sorted[count - 1].metric) all->has_tied = 1;
    all->paths = paths;
    all->spare = parents;
    all->count = count;
    all->candidate_count = 0;
    all->least_dropped = NO_BOUND;
}

static inline metric least_of_all(const list *all) {
    metric least = NO_BOUND;
    for (uint32_t p = 0; p < all->count; p++) least = all->paths[p].metric < least ? all->paths[p].metric : least;
    return least;
}

/* Each path takes its one codeword of a frozen node. The paths keep their order. */
FOR_EACH_SIZE void decide_frozen(list *all, uint32_t first, uint32_t size) {
    const metric least = IS_FIXED_POINT ? least_of_all(all) : 0;
    path *const paths = all->paths;
    uint32_t kept = 0;
    for (uint32_t p = 0, count = all->count; p < count; p++) {
        const inner *llr = llrs_at(all, size, p);
        uint32_t word = transformed(frozen_bits(all->code, paths + p, first, size));
        paths[p].metric = limited(paths[p].metric + penalty(llr, size, hard_decisions(llr, size) ^ word), least);
        if (paths[p].metric > all->bound) continue;
        if (kept < p) paths[kept] = paths[p];
        extend(all->code, paths + kept++, first, size, word);
    }
    all->count = kept;
}

/* ---- Bit by bit: the definition ---- */

/* Each path splits in two. Among equal metrics v = 0 comes first, and then the parents' order holds. */
static void decide_free_bit(list *all, uint32_t i) {
    const metric least = least_of_all(all);
    for (uint32_t v = 0; v < 2; v++)
        for (uint32_t p = 0; p < all->count; p++) {
            const inner *llr = llrs_at(all, 1, p);
            uint32_t u = v ^ frozen_bits(all->code, all->paths + p, i, 1);
            offer(all, limited(all->paths[p].metric + penalty(llr, 1, hard_decisions(llr, 1) ^ u), least), p, u);
        }
    keep_candidates(all, i, 1);
}

static void decode_bits(list *all, uint32_t first, uint32_t count) {
    for (uint32_t i = first; i < first + count && all->count; i++) {
        descend(all, i, 0);
        if (bit_at(all->code->is_free, i))
            decide_free_bit(all, i);
        else
            decide_frozen(all, i, 1);
    }
}

/* ---- Node by node ----
 * In these nodes no frozen bit follows a free one. So the paths that survive bit by bit are those with the best
 * codewords (Sarkis et al., 2014; Hashemi, Condo and Gross, 2017). */

/* SC: the one path takes the best codeword, and needs no metric. Returns 0, and does nothing, in a tie. */
FOR_EACH_SIZE uint32_t decide_alone(list *all, uint32_t first, uint32_t size, uint32_t kind) {
    const inner *llr = llrs_at(all, size, 0);
    uint32_t frozen = frozen_bits(all->code, all->paths, first, size), word = transformed(frozen);
    if (kind == REPETITION) {
        uint32_t against = hard_decisions(llr, size) ^ word;
        metric as_it_is = penalty(llr, size, against), inverted = penalty(llr, size, ~against);
        if (as_it_is == inverted) return 0;
        word ^= inverted < as_it_is ? ones(size) : 0;
    } else if (kind != FROZEN) {
        polar_key keys_from = 0;
        uint32_t weakest = next_weakest(llr, size, &keys_from);
        if (llr[weakest] == 0) return 0;
        word = hard_decisions(llr, size);
        if (kind == PARITY && parity(word) != (frozen & 1)) {
            if (magnitude(llr[next_weakest(llr, size, &keys_from)]) <= magnitude(llr[weakest])) return 0;
            word ^= 1u << weakest;
        }
    }
    extend(all->code, all->paths, first, size, word);
    return 1;
}

FOR_EACH_SIZE void offer_repetitions(list *all, uint32_t first, uint32_t size) {
    for (uint32_t p = 0; p < all->count; p++) {
        const inner *llr = llrs_at(all, size, p);
        uint32_t word = transformed(frozen_bits(all->code, all->paths + p, first, size));
        uint32_t against = hard_decisions(llr, size) ^ word;
        offer(all, all->paths[p].metric + penalty(llr, size, against), p, word);
        offer(all, all->paths[p].metric + penalty(llr, size, ~against), p, word ^ ones(size));
    }
}

/* Offer each path's hard decisions. Under a parity check, the weakest position is flipped whenever that fails. */
FOR_EACH_SIZE void offer_best(list *all, uint32_t first, uint32_t size, uint32_t has_parity) {
    for (uint32_t p = 0; p < all->count; p++) {
        const inner *llr = llrs_at(all, size, p);
        polar_search *own = all->work->searches + p;
        metric total = all->paths[p].metric;
        uint32_t word = own->hard = hard_decisions(llr, size);
        own->keys_from = own->parity_flip = 0;
        own->parity_cost = 0;
        if (has_parity) {
            uint32_t weakest = next_weakest(llr, size, &own->keys_from);
            uint32_t fails = parity(word) ^ frozen_bits(all->code, all->paths + p, first, 1);
            own->parity_flip = 1u << weakest;
            own->parity_cost = magnitude(llr[weakest]);
            total += only_if(magnitude(llr[weakest]), fails);
            word ^= fails << weakest;
        }
        own->was_kept = offer(all, total, p, word);
    }
}

/* Offer each candidate again, with its path's next weakest position flipped. A path none of whose flips was kept is
 * done, since its later flips cost more. Returns 0 when all are. */
FOR_EACH_SIZE uint32_t offer_flips(list *all, uint32_t size) {
    uint32_t any_kept = 0;
    for (uint32_t p = 0; p < all->count; p++) {
        polar_search *own = all->work->searches + p;
        own->flip = 0;
        if (own->was_kept) {
            uint32_t weakest = next_weakest(llrs_at(all, size, p), size, &own->keys_from);
            own->flip = 1u << weakest;
            own->cost = magnitude(llrs_at(all, size, p)[weakest]);
            own->was_kept = 0;
        }
    }
    for (uint32_t k = 0; k < all->candidate_count; k++) {
        const polar_candidate old = all->work->candidates[k];
        polar_search *own = all->work->searches + old.parent;
        uint32_t flips = old.word ^ own->hard;
        if (own->flip & ~flips) {
            metric more = own->cost + flipped((inner)own->parity_cost, (flips & own->parity_flip) != 0);
            more = more > 0 ? more : 0; /* keys are rounded */
            own->was_kept |= offer(all, old.metric + more, old.parent, old.word ^ own->flip ^ own->parity_flip);
            any_kept |= own->was_kept;
        }
    }
    return any_kept;
}

FOR_EACH_SIZE void decide_node(list *all, uint32_t first, uint32_t size, uint32_t kind) {
    if (size > LENGTH) return;
    if (IS_FIXED_POINT || MOST_PATHS == 1 || all->size == 1) {
        if (!decide_alone(all, first, size, kind)) decode_bits(all, first, size);
    } else if (kind == FROZEN) {
        decide_frozen(all, first, size);
    } else {
        if (kind == REPETITION) {
            offer_repetitions(all, first, size);
        } else {
            offer_best(all, first, size, kind == PARITY);
            for (uint32_t flipped_so_far = kind == PARITY; flipped_so_far < size; flipped_so_far++)
                if (!offer_flips(all, size)) break;
        }
        keep_candidates(all, first, size);
    }
}

static void decode_nodes(list *all) {
    for (uint32_t node = 0, first = 0; node < all->code->node_count && all->count; node++) {
        const uint32_t kind = all->code->schedule[node] / 8, stage = all->code->schedule[node] % 8;
        descend(all, first, stage + (all->size == 1 && kind == FROZEN)); /* SC needs no LLRs of frozen bits */
        switch (stage) {
            case 0: decide_node(all, first, 1, kind); break;
            case 1: decide_node(all, first, 2, kind); break;
            case 2: decide_node(all, first, 4, kind); break;
            case 3: decide_node(all, first, 8, kind); break;
            case 4: decide_node(all, first, 16, kind); break;
            default: decide_node(all, first, 32, kind);
        }
        first += 1u << stage;
    }
}

/* ---- The decoder ---- */

/* Undo the rate matching. Copies of a bit add up, a punctured bit is 0, and a shortened bit is certain. */
static void receive(const list *all, const polar_llr *restrict llr) {
    enum { PART = LENGTH < 32 ? LENGTH : 32 };
    const block *const code = all->code;
    metric *restrict sums = all->work->received;
    inner *restrict root = llrs_at(all, LENGTH, 0);
    for (uint32_t k = 0; k < WORDS; k++)
        for (uint32_t j = 0; j < PART; j++) sums[PART * k + j] = only_if(INNER_LIMIT, code->is_shortened[k] >> j & 1);
    for (const run *own = code->runs; own < code->runs + code->run_count; llr += own++->count)
        for (size_t j = 0; j < own->count; j++) sums[own->first + j] += accepted(llr[j]);
    for (size_t k = 0; k < WORDS; k++)
        for (uint32_t j = 0, offset = code->offset[k]; j < PART; j++)
            root[PART * k + j] = flipped(saturated(sums[PART * k + j]), offset >> j & 1);
}

static uint32_t passes_crc(const block *code, const path *own) {
    for (const uint32_t *check = code->crc_checks; check != code->crc_checks + CRC_DEGREE * WORDS; check += WORDS)
        if (inner_product(check, own->word)) return 0;
    return 1;
}

/* Move the first of the best paths that pass the CRC to the front, or else the first of the best. Returns 1 if one
 * passes. */
static uint32_t select_winner(list *all) {
    const path *best = all->paths;
    uint32_t passed = all->count && passes_crc(all->code, best), has_tied = 0;
    for (const path *own = best + 1; own < all->paths + all->count; own++) {
        if (passed && own->metric > best->metric) continue;
        uint32_t passes = passes_crc(all->code, own);
        if (passes > passed || (passes == passed && own->metric < best->metric)) {
            best = own;
            passed = passes;
            has_tied = 0;
        } else if (passes == passed && own->metric == best->metric) {
            has_tied = 1;
        }
    }
    if (best != all->paths) all->paths[0] = *best;
    all->has_tied |= has_tied;
    return passed;
}

static void start(list *all, uint32_t size, metric bound) {
    all->paths = all->work->paths[0];
    all->spare = all->work->paths[1];
    memset(all->paths, 0, sizeof *all->paths);
    all->count = 1;
    all->size = size;
    all->candidate_count = all->has_tied = 0;
    all->bound = bound;
    all->least_dropped = NO_BOUND;
}

/* Decode with a list of this size, and leave the winner as the first path. Returns 1 if it passes the CRC. */
static uint32_t decode_with_list(list *all, uint32_t size, metric bound) {
    if (size == 1 || !IS_FIXED_POINT) { /* where LLRs saturate, a node's penalty is not the sum of its bits' */
        start(all, size, bound);
        decode_nodes(all);
        uint32_t passed = select_winner(all);
        if (size == 1 || !all->has_tied) return passed;
    }
    start(all, size, bound);
    decode_bits(all, 0, LENGTH);
    return select_winner(all);
}

/* The metric of the first path's codeword, and a little more, for rounding. */
static metric bound_from_winner(const list *all) {
    enum { PART = LENGTH < 32 ? LENGTH : 32 };
    const inner *llr = llrs_at(all, LENGTH, 0);
    metric total = 0;
    for (uint32_t k = 0; k < WORDS; k++, llr += PART)
        total += penalty(llr, PART, hard_decisions(llr, PART) ^ all->paths->word[k]);
    return total + total / 1024;
}

static void read_payload(const block *code, path *winner, uint8_t *restrict payload) {
    enum { PART = LENGTH < 32 ? LENGTH : 32 };
    if (!code->is_systematic) {
        transform(winner->word);
        winner->convolution = 0;
        for (uint32_t k = 0; HAS_TAPS && k < WORDS; k++)
            winner->word[k] = precode(code, winner, 32 * k, PART, winner->word[k]);
    }
    for (uint32_t k = 0; k < code->payload_bits; k++) payload[k] = (uint8_t)bit_at(winner->word, code->message_at[k]);
}

static uint32_t decode_block(list *all, const polar_llr *llr, uint8_t *payload) {
    receive(all, llr);
    uint32_t passed = decode_with_list(all, 1, NO_BOUND);
    if (IS_ADAPTIVE) {
        for (uint32_t size = 2; !passed && size < 2 * MOST_PATHS; size *= 2)
            passed = decode_with_list(all, size < MOST_PATHS ? size : MOST_PATHS, NO_BOUND);
    } else if (MOST_PATHS > 1) {
        passed = passed && decode_with_list(all, MOST_PATHS, bound_from_winner(all));
        passed = passed || decode_with_list(all, MOST_PATHS, NO_BOUND);
    }
    read_payload(all->code, all->paths, payload);
    return passed;
}

int polar_decode(polar_decoder *work, const polar_llr *llr, uint8_t *payload) {
    uint32_t passed = 1;
    list all;
    all.work = work;
    all.pool = work->llrs + (0 - (size_t)work->llrs) % ALIGNMENT / sizeof(inner);
    for (all.code = blocks; all.code < blocks + BLOCK_COUNT; all.code++) {
        passed &= decode_block(&all, llr, payload);
        llr += all.code->sent_bits;
        payload += all.code->payload_bits;
    }
    return (int)passed;
}
