description: Appends each log entry to a file as a line of JSON, within 20 ms. SIGUSR1 has the file opened anew.
properties:
  path: {type: string, description: "The file, relative to the home folder, or /dev/stdout or /dev/stderr. Its folder must exist. Without it the metadata must have one."}
  match: {type: array, maxItems: 20, items: {type: array}, description: "Lists of conditions. A request is logged if all the conditions of any one list hold."}
examples:
  - {path: logs/requests.log}
  - {path: logs/failures.log, match: [[[status, ">=", 500]]]}
