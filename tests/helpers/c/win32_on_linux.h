/* Loads a 32-bit Windows library into a 32-bit Linux program without a C library. The two call
 * functions alike, and -malign-double lays out structs alike. Wine for 32 bits would need a second
 * architecture's worth of system packages. */
enum { SYS_EXIT = 1, SYS_READ = 3, SYS_WRITE = 4, SYS_OPEN = 5, SYS_SEEK = 19, SYS_MAP = 90 };

static long system_call(long number, long a, long b, long c) {
    __asm__ volatile("int $0x80" : "+a"(number) : "b"(a), "c"(b), "d"(c) : "memory");
    return number;
}

static void quit(int status) { system_call(SYS_EXIT, status, 0, 0); }

static long transfer(int out, void *bytes, unsigned size) {
    return system_call(out ? SYS_WRITE : SYS_READ, out, (long)bytes, (long)size);
}

/* Zeroed, and executable. */
static char *map(uint32_t address, uint32_t size) {
    uint32_t arguments[] = {address, size + 1, 7, address ? 0x32 : 0x22, (uint32_t)-1, 0};
    return (char *)system_call(SYS_MAP, (long)arguments, 0, 0);
}

#define KERNEL32 static __attribute__((stdcall)) long
KERNEL32 GetProcessHeap(void) { return 1; }
KERNEL32 HeapAlloc(long heap, long flags, uint32_t size) { return (long)map(0, size + 8) + 8; }
KERNEL32 HeapFree(long heap, long flags, long memory) { return 1; }
KERNEL32 CloseHandle(long file) { return 1; }

KERNEL32 MultiByteToWideChar(long page, long flags, const char *text, long length, uint16_t *wide, long room) {
    long n = 0;
    do
        if (wide) wide[n] = (uint8_t)text[n];
    while (text[n++]);
    return n;
}

KERNEL32 CreateFileW(const uint16_t *wide, long access, long sharing, long security, long creation, long flags,
                     long like) {
    char *path = map(0, 4096);
    for (int n = 0; wide[n]; n++) path[n] = wide[n] == '\\' ? '/' : (char)wide[n];
    return system_call(SYS_OPEN, (long)path, 0, 0);
}

KERNEL32 GetFileSizeEx(long file, long long *size) {
    *size = system_call(SYS_SEEK, file, 0, 2);
    return system_call(SYS_SEEK, file, 0, 0) == 0;
}

KERNEL32 ReadFile(long file, long bytes, long size, long *done, long overlap) {
    return (*done = system_call(SYS_READ, file, bytes, size)) >= 0;
}

static int same_name(const char *a, const char *b) {
    while (*a && *a == *b) a++, b++;
    return *a == *b;
}

static Function from_kernel32(const char *name) {
#define OFFER(function) if (same_name(name, #function)) return (Function)function
    OFFER(GetProcessHeap); OFFER(HeapAlloc); OFFER(HeapFree); OFFER(CloseHandle);
    OFFER(MultiByteToWideChar); OFFER(CreateFileW); OFFER(GetFileSizeEx); OFFER(ReadFile);
    return 0;
}

/* Places in a PE32 file, from its signature. */
enum { PE_SECTIONS = 6, PE_ENTRY = 40, PE_BASE = 52, PE_SIZE = 80, PE_EXPORTS = 120, PE_IMPORTS = 128, PE_END = 248 };
#define WORD(at) (*(uint32_t *)(at))
static const char *header;

/* At the address that the library prefers, so that nothing needs relocating. */
static void *load(const char *path) {
    char *file = map(0, 1 << 22);
    if (system_call(SYS_READ, system_call(SYS_OPEN, (long)path, 0, 0), (long)file, 1 << 22) <= 0) return 0;
    header = file + WORD(file + 60);
    char *image = map(WORD(header + PE_BASE), WORD(header + PE_SIZE));
    for (int k = 0; k < header[PE_SECTIONS]; k++) {
        const char *section = header + PE_END + 40 * k;
        for (uint32_t n = 0; n < WORD(section + 16); n++) image[WORD(section + 12) + n] = file[WORD(section + 20) + n];
    }
    if (WORD(header + PE_IMPORTS))
        for (char *slot = image + WORD(image + WORD(header + PE_IMPORTS) + 16); WORD(slot); slot += 4)
            if (!(WORD(slot) = (uint32_t)from_kernel32(image + WORD(slot) + 2))) return 0;
    typedef __attribute__((stdcall)) int Entry(void *, long, long);
    return ((Entry *)((uint32_t)image + WORD(header + PE_ENTRY)))(image, 1, 0) ? image : 0;
}

static Function find(char *image, const char *name) {
    const char *exports = image + WORD(header + PE_EXPORTS);
    const uint16_t *ordinals = (uint16_t *)(image + WORD(exports + 36));
    for (uint32_t k = 0; k < WORD(exports + 24); k++)
        if (same_name(name, image + WORD(image + WORD(exports + 32) + 4 * k)))
            return (Function)((uint32_t)image + WORD(image + WORD(exports + 28) + 4 * ordinals[k]));
    return 0;
}
