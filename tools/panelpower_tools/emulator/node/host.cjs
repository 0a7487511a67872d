// One JSON value a line, to and from the Python side. Reading blocks.
'use strict';
const fs = require('node:fs');

const chunk = Buffer.alloc(1 << 16);
let pending = '';

function receive() {
  let end = pending.indexOf('\n');
  while (end < 0) {
    const count = fs.readSync(0, chunk);
    if (!count) process.exit(0); // the host has gone
    const found = chunk.subarray(0, count).indexOf(10);
    if (found >= 0) end = pending.length + found;
    pending += chunk.toString('latin1', 0, count);
  }
  const line = pending.slice(0, end);
  pending = pending.slice(end + 1);
  return JSON.parse(line);
}

function send(message) {
  const line = Buffer.from(JSON.stringify(message) + '\n');
  for (let sent = 0; sent < line.length;) sent += fs.writeSync(1, line, sent);
}

module.exports = { receive, send };
