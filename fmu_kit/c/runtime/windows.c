/* What compiled code expects of a C runtime on Windows, for binaries that link none.
 * The string instructions keep the compiler from turning these functions into calls to themselves. */
#include <stddef.h>

int _fltused;

int __stdcall DllMainCRTStartup(void *library, unsigned long reason, void *reserved) { return 1; }

void *memcpy(void *to, const void *from, size_t size) {
    void *next = to;
    __asm__ volatile("rep movsb" : "+D"(next), "+S"(from), "+c"(size) : : "memory");
    return to;
}

void *memset(void *to, int byte, size_t size) {
    void *next = to;
    __asm__ volatile("rep stosb" : "+D"(next), "+c"(size) : "a"(byte) : "memory");
    return to;
}

void *memmove(void *to, const void *from, size_t size) {
    if ((size_t)to - (size_t)from >= size) return memcpy(to, from, size);
    while (size--) ((volatile char *)to)[size] = ((const char *)from)[size];
    return to;
}

int memcmp(const void *a, const void *b, size_t size) {
    const volatile unsigned char *x = a, *y = b;
    for (; size; size--, x++, y++)
        if (*x != *y) return *x - *y;
    return 0;
}

size_t strlen(const char *text) {
    size_t n = 0;
    while (((const volatile char *)text)[n]) n++;
    return n;
}

/* Windows grows a stack one page at a time, so a frame of rax bytes must touch each in order. */
#ifdef __x86_64__
__attribute__((naked)) void ___chkstk_ms(void) {
    __asm__("push %rax; push %rcx; lea 24(%rsp), %rcx;"
            "1: cmp $4096, %rax; jb 2f;"
            "sub $4096, %rcx; sub $4096, %rax; testb $0, (%rcx); jmp 1b;"
            "2: sub %rax, %rcx; testb $0, (%rcx);"
            "pop %rcx; pop %rax; ret");
}
#else
/* Here the function also makes the frame, of eax bytes. */
__attribute__((naked)) void make_frame(void) __asm__("__alloca");
__attribute__((naked)) void make_frame(void) {
    __asm__("push %ecx; lea 8(%esp), %ecx;"
            "1: cmp $4096, %eax; jb 2f;"
            "sub $4096, %ecx; sub $4096, %eax; testb $0, (%ecx); jmp 1b;"
            "2: sub %eax, %ecx; testb $0, (%ecx);"
            "mov %esp, %eax; mov %ecx, %esp; mov (%eax), %ecx; jmp *4(%eax)");
}
#endif
