/* platform.h through kernel32 alone, so that a DLL needs no runtime library. */
#include "platform.h"

#ifdef _WIN32

#include <string.h>

/* Declared here because windows.h defines names that the models use, such as FAILED. */
#define KERNEL32(type) __declspec(dllimport) type __stdcall
KERNEL32(void *) GetProcessHeap(void);
KERNEL32(void *) HeapAlloc(void *heap, unsigned long flags, size_t size);
KERNEL32(int) HeapFree(void *heap, unsigned long flags, void *memory);
KERNEL32(int) MultiByteToWideChar(unsigned page, unsigned long flags, const char *text, int length,
                                  wchar_t *wide, int room);
KERNEL32(void *) CreateFileW(const wchar_t *path, unsigned long access, unsigned long sharing,
                             void *security, unsigned long creation, unsigned long flags, void *like);
KERNEL32(int) GetFileSizeEx(void *file, long long *size);
KERNEL32(int) ReadFile(void *file, void *bytes, unsigned long size, unsigned long *done, void *overlap);
KERNEL32(int) CloseHandle(void *handle);

enum { WIN_ZERO_MEMORY = 8, WIN_LOCAL_PAGE = 0, WIN_UTF8 = 65001, WIN_STRICT_TEXT = 8 };
enum { WIN_READ_DATA = 1, WIN_SHARE_ALL = 7, WIN_OPEN_EXISTING = 3 };

void *allocate(size_t count, size_t size) {
    if (size && count > (size_t)-1 / size) return NULL;
    return HeapAlloc(GetProcessHeap(), WIN_ZERO_MEMORY, count * size);
}

void release(void *memory) {
    if (memory) HeapFree(GetProcessHeap(), 0, memory);
}

void copy_bytes(void *to, const void *from, size_t size) { memcpy(to, from, size); }

static wchar_t *windows_path(const char *path) {
    /* FMI asks for UTF-8. Text that is not UTF-8 can only be in the local code page. */
    int is_utf8 = MultiByteToWideChar(WIN_UTF8, WIN_STRICT_TEXT, path, -1, NULL, 0) > 0;
    unsigned page = is_utf8 ? WIN_UTF8 : WIN_LOCAL_PAGE;
    int length = MultiByteToWideChar(page, 0, path, -1, NULL, 0);
    wchar_t *wide = allocate((size_t)length + 1, sizeof *wide);
    if (!wide) return NULL;
    MultiByteToWideChar(page, 0, path, -1, wide, length);
    for (wchar_t *c = wide; *c; c++)
        if (*c == '/') *c = '\\';
    return wide;
}

void *read_file(const char *path, size_t *size) {
    wchar_t *wide = windows_path(path);
    if (!wide) return NULL;
    void *file = CreateFileW(wide, WIN_READ_DATA, WIN_SHARE_ALL, NULL, WIN_OPEN_EXISTING, 0, NULL);
    release(wide);
    if (file == (void *)(ptrdiff_t)-1) return NULL;
    long long length = 0;
    unsigned long done = 0;
    int usable = GetFileSizeEx(file, &length) && length < LARGEST_FILE;
    void *bytes = usable ? allocate((size_t)length, 1) : NULL;
    if (bytes && !(ReadFile(file, bytes, (unsigned long)length, &done, NULL) && done == length)) {
        release(bytes);
        bytes = NULL;
    }
    CloseHandle(file);
    *size = done;
    return bytes;
}

#endif
