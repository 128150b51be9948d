// OpenSSL takes an error's text as a va_list, which stable Rust cannot make.

#include <stdarg.h>
#include <stdint.h>

typedef void vset_error_fn(const void *handle, uint32_t reason, const char *format, va_list args);

void gtd_set_error(vset_error_fn *vset_error, const void *handle, uint32_t reason,
                   const char *format, ...) {
    va_list args;
    va_start(args, format);
    vset_error(handle, reason, format, args);
    va_end(args);
}
