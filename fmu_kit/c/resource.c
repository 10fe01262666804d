#include "resource.h"

enum { HEAD_CRC, HEAD_LAYOUT, HEAD_VARIABLES, HEAD_REALS, HEAD_INTEGERS, HEAD_TEXT, HEADER_WORDS };

/* CRC-32, as in zlib. */
uint32_t checksum(const void *bytes, size_t size) {
    uint32_t table[256], crc = 0xFFFFFFFFu;
    for (uint32_t n = 0; n < 256; n++) {
        table[n] = n;
        for (int bit = 0; bit < 8; bit++) table[n] = table[n] >> 1 ^ (table[n] & 1) * 0xEDB88320u;
    }
    const uint8_t *next = bytes;
    while (size--) crc = table[(crc ^ *next++) & 0xFF] ^ crc >> 8;
    return ~crc;
}

int resource_parse(Resource *r, void *bytes, size_t size) {
    const uint32_t *header = r->bytes = bytes;
    if (size < 4 * HEADER_WORDS || header[HEAD_CRC] != checksum(header + 1, size - 4)) return 0;
    uint64_t n = header[HEAD_VARIABLES], n_text = header[HEAD_TEXT];
    uint64_t n_doubles = 3 * n + header[HEAD_REALS], n_words = HEADER_WORDS + n + header[HEAD_INTEGERS];
    if (size != 8 * n_doubles + 4 * n_words + n + n_text || !n_text) return 0;

    r->layout = header[HEAD_LAYOUT];
    r->n_variables = header[HEAD_VARIABLES];
    r->n_reals = header[HEAD_REALS];
    r->n_integers = header[HEAD_INTEGERS];
    r->start = (const double *)bytes + HEADER_WORDS / 2;
    r->range = (const Range *)(r->start + n);
    r->reals = r->start + 3 * n;
    r->integers = (const uint32_t *)(r->reals + r->n_reals);
    r->name_offset = r->integers + r->n_integers;
    r->kind = (const uint8_t *)(r->name_offset + n);
    r->token = (const char *)(r->kind + n);

    for (uint64_t k = 0; k < n; k++)
        if (r->name_offset[k] >= n_text) return 0;
    return r->token[n_text - 1] == 0;
}
