# Headless Chromium, driven through its DevTools pipe: real clicks, keys, downloads and copying.

# Returns `send(method, ...)` for a new tab, which closes with the `frame`.
start_browser <- function(frame) {
  skip_on_cran()
  skip_if_not_installed("processx")
  skip_if(!all(nzchar(Sys.which(c("chromium", "stdbuf")))), "chromium is not installed")
  flags <- c(
    "--headless", "--disable-gpu", "--disable-background-networking", "--remote-debugging-pipe",
    "--host-resolver-rules=MAP * ~NOTFOUND", "--no-first-run",
    paste0("--user-data-dir=", withr::local_tempdir(.local_envir = frame)),
    if (Sys.info()[["effective_user"]] == "root") "--no-sandbox"
  )
  # The protocol ends its messages with a byte that R's strings cannot hold.
  pipe <- "stdbuf -o0 tr '\\n' '\\0' | chromium \"$@\" 3<&0 4>&1 1>&2 | stdbuf -o0 tr '\\0' '\\n'"
  process <- processx::process$new(
    "sh", c("-c", pipe, "sh", flags), stdin = "|", stdout = "|", encoding = "UTF-8"
  )
  withr::defer(process$kill_tree(), frame)
  own <- list2env(list(id = 0))
  send <- function(method, ..., session = own$session) {
    params <- list(...)
    own$id <- own$id + 1
    request <- list(id = own$id, method = method)
    request$params <- if (length(params) > 0) params
    request$sessionId <- session
    rest <- paste0(jsonlite::toJSON(request, auto_unbox = TRUE, digits = NA), "\n")
    while (length(rest) > 0) rest <- process$write_input(rest)
    answer_of(process, own$id)
  }
  tab <- send("Target.createTarget", url = "about:blank")$targetId
  own$session <- send("Target.attachToTarget", targetId = tab, flatten = TRUE)$sessionId
  send
}

answer_of <- function(process, id) {
  deadline <- Sys.time() + 20
  while (Sys.time() < deadline && process$is_alive()) {
    process$poll_io(1000)
    lines <- process$read_output_lines()
    for (line in lines[startsWith(lines, sprintf("{\"id\":%d,", id))]) {
      answer <- jsonlite::fromJSON(line)
      return(answer$result %||% stop("Chromium refused: ", answer$error$message))
    }
  }
  stop("Chromium did not answer.")
}

page_helpers <- "
  var faults = [], one = (x) => document.querySelector(x);
  var all = (x) => [...document.querySelectorAll(x)], texts = (x) => all(x).map(y => y.textContent);
  alert = (text) => faults.push(text);
  addEventListener('error', (e) => faults.push(e.message || 'a resource'), true);
  addEventListener('unhandledrejection', (e) => faults.push(String(e.reason)));
  addEventListener('securitypolicyviolation', (e) => faults.push(e.blockedURI));"

key_codes <- c(Tab = 9, Enter = 13, Escape = 27, End = 35, ArrowRight = 39, ArrowDown = 40)

# Opens a report from its file. When the `frame` ends, the page must have had no script error,
# dialog or request.
open_page <- function(path, width = 1280, height = 900, frame = parent.frame()) {
  send <- start_browser(frame)
  folder <- withr::local_tempdir(.local_envir = frame)
  send("Browser.setDownloadBehavior", behavior = "allow", downloadPath = folder, session = NULL)
  permissions <- c("clipboardReadWrite", "clipboardSanitizedWrite")
  send("Browser.grantPermissions", permissions = permissions, session = NULL)
  send("Page.bringToFront")
  send("Emulation.setFocusEmulationEnabled", enabled = TRUE)
  send(
    "Emulation.setDeviceMetricsOverride", width = width, height = height, deviceScaleFactor = 1,
    mobile = FALSE
  )
  send("Page.enable")
  send("Page.addScriptToEvaluateOnNewDocument", source = page_helpers)
  run <- function(code, ...) {
    code <- if (...length() > 0) sprintf(code, ...) else code
    found <- send("Runtime.evaluate", expression = code, returnByValue = TRUE, awaitPromise = TRUE)
    if (is.null(found$exceptionDetails)) found$result$value else stop(toString(found$result))
  }
  wait <- function(is_done) {
    for (turn in 1:600) if (isTRUE(try(is_done(), TRUE))) return(invisible()) else Sys.sleep(0.05)
    stop("The page did not get there.")
  }
  loaded <- function(path) {
    wait(function() run("document.readyState == 'complete' && location.href.endsWith('%s')", path))
  }
  go <- function(path) {
    send("Page.navigate", url = paste0("file://", normalizePath(path)))
    loaded(basename(path))
  }
  # A script that goes back may lose its page before it can answer.
  back <- function() {
    history <- send("Page.getNavigationHistory")
    send("Page.navigateToHistoryEntry", entryId = history$entries$id[history$currentIndex])
  }
  go(path)
  withr::defer(envir = frame, expect_length(
    run("faults.concat(performance.getEntriesByType('resource').map((x) => x.name))"), 0
  ))
  c(
    list(send = send, run = run, go = go, back = back, loaded = loaded),
    page_actions(send, run, wait, folder)
  )
}

page_actions <- function(send, run, wait, folder) {
  mouse <- function(at, types = c("mouseMoved", "mousePressed", "mouseReleased")) {
    for (type in types) {
      button <- if (type == "mouseMoved") "none" else "left"
      send(
        "Input.dispatchMouseEvent", type = type, x = at[1], y = at[2], button = button,
        clickCount = 1
      )
    }
  }
  # `element` is JavaScript. A wide one is met near its left end.
  place <- function(element) {
    run("{ const x = %s; x.scrollIntoView({ block: 'nearest' });
      const b = x.getBoundingClientRect();
      [b.left + Math.min(b.width / 2, 30), b.top + b.height / 2] }", element)
  }
  click <- function(element) mouse(place(element))
  press <- function(key) {
    for (type in c("keyDown", "keyUp")) {
      send(
        "Input.dispatchKeyEvent", type = type, key = key, windowsVirtualKeyCode = key_codes[[key]],
        text = if (key == "Enter") "\r" else ""
      )
    }
  }
  list(
    mouse = mouse, click = click, press = press,
    hover = function(element) mouse(place(element), "mouseMoved"),
    type = function(id, text) {
      run("one('#%s').focus(); one('#%1$s').select(); document.execCommand('delete')", id)
      if (nzchar(text)) send("Input.insertText", text = text)
    },
    pick = function(id, value) {
      run("one('#%s').value = '%s'; ['input', 'change'].forEach((x) =>
        one('#%1$s').dispatchEvent(new Event(x)))", id, value)
    },
    column = function(i = 1, id = "table") run("texts('#%s td:nth-child(%d)')", id, as.integer(i)),
    # These two take code that makes the page copy, or download.
    copied = function(action) {
      run("navigator.clipboard.writeText('')")
      force(action)
      wait(function() nzchar(run("navigator.clipboard.readText()")))
      strsplit(run("navigator.clipboard.readText()"), "\n")[[1]]
    },
    downloaded = function(action) {
      unlink(dir(folder, full.names = TRUE))
      force(action)
      wait(function() length(dir(folder, "\\.(csv|svg|png)$")) == 1)
      dir(folder, "\\.(csv|svg|png)$", full.names = TRUE)
    }
  )
}

button <- function(text, within = "body") {
  sprintf("all('%s button').find((x) => x.textContent.startsWith('%s'))", within, text)
}
