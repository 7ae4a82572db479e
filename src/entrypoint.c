/* Forwards registration to Rust, which also keeps the linker from dropping the static library. */

void R_init_ionvar_extendr(void *dll);
void register_extendr_panic_hook(void);

void R_init_ionvar(void *dll) {
    register_extendr_panic_hook();
    R_init_ionvar_extendr(dll);
}
