/* Runs R's checks while the core works, without letting R jump over Rust's frames. */

#define R_NO_REMAP
#include <Rinternals.h>

struct poll {
    SEXP watcher;
    double state[3];
    int stopped;
};

static SEXP check(void *data) {
    struct poll *poll = data;
    R_CheckUserInterrupt();
    SEXP state = PROTECT(Rf_allocVector(REALSXP, 3));
    for (int i = 0; i < 3; i++) {
        REAL(state)[i] = poll->state[i];
    }
    Rf_eval(PROTECT(Rf_lang2(Rf_install("show"), state)), poll->watcher);
    UNPROTECT(2);
    poll->stopped = 0;
    return R_NilValue;
}

static SEXP keep(SEXP condition, void *data) {
    Rf_defineVar(Rf_install("condition"), condition, ((struct poll *)data)->watcher);
    return R_NilValue;
}

/* An error that reached the top level would halt Rscript, so it is caught first. */
static void check_and_catch(void *data) {
    SEXP classes = PROTECT(Rf_allocVector(STRSXP, 2));
    SET_STRING_ELT(classes, 0, Rf_mkChar("error"));
    SET_STRING_ELT(classes, 1, Rf_mkChar("interrupt"));
    R_tryCatch(check, data, classes, keep, data, NULL, NULL);
    UNPROTECT(1);
}

/* Calls `show` in the environment `watcher`. If R wants to stop, leaves `condition` there. */
int ionvar_poll(SEXP watcher, double done, double planned, double seconds) {
    struct poll poll = {watcher, {done, planned, seconds}, 1};
    R_ToplevelExec(check_and_catch, &poll);
    return poll.stopped;
}
