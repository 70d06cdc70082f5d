// Runs Azurite until standard input closes. That stops it cleanly on every platform, also when its parent is killed.
// The terminal's signals, such as Ctrl+C or its closing, reach the whole process group. They are ignored here, so that the app
// can finish its work first and Azurite can then write its data out.
const once = process.once;
process.once = function (event, listener) {
  return event === 'SIGINT' ? this : once.call(this, event, listener);
};
for (const signal of ['SIGINT', 'SIGHUP', process.platform === 'win32' ? 'SIGBREAK' : 'SIGQUIT']) process.on(signal, () => {});

// Azurite would wait for clients to drop their idle connections, which takes .NET up to 15 s.
const { Server } = require('node:http');
const close = Server.prototype.close;
Server.prototype.close = function (...args) {
  setTimeout(() => this.closeAllConnections(), 300).unref();
  return close.apply(this, args);
};

process.stdout.on('error', () => {});
process.stderr.on('error', () => {});
process.stdin.on('close', () => {
  if (!process.emit('SIGTERM')) process.exit(1);
  setTimeout(() => process.exit(0), 20000).unref();
}).resume().unref?.();
require(process.argv[1]);
