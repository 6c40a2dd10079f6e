/** `stickbreak devices`. */
import type { Command } from 'commander';
import { listAdapters } from '../backends/webgpu/device.js';
import { platform } from '../platform.js';
import { counted } from '../words.js';
import { print } from './terminal.js';

async function devices({ json }: { json?: boolean }): Promise<void> {
  const adapters = await listAdapters();
  const threads = platform.cores();
  if (json) return print([JSON.stringify({ adapters, threads }, null, 2)]);
  const lines = adapters.map(({ name, software, subgroups, timestamps }) => {
    const traits = [software ? 'software' : 'hardware', subgroups && 'subgroups', timestamps && 'timestamp queries'];
    return `gpu  ${name}: ${traits.filter(Boolean).join(', ')}`;
  });
  if (lines.length === 0) lines.push(`No WebGPU adapter was found. ${platform.adapterAdvice}`);
  print([...lines, `cpu  WebAssembly SIMD: ${counted(threads, 'thread')}`]);
}

export function addDevicesCommand(program: Command): void {
  program
    .command('devices')
    .summary('list the WebGPU adapters')
    .description('List what can sample on this machine, best adapter first. --adapter takes any part of a name.')
    .option('--json', 'print JSON')
    .action(devices);
}
