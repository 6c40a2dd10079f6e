// Builds the demo, serves it on localhost under a sub-path, and opens it in Chromium.
import { existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { delimiter, extname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { type Browser, type BrowserContextOptions, chromium, type Page } from 'playwright-core';
import { build, type InlineConfig } from 'vite';

const NAMES = ['chromium', 'chromium-browser', 'google-chrome', 'microsoft-edge'];
const QUIET = [
  '--disable-quic',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
];
const TYPES = { '.html': 'text/html', '.js': 'text/javascript', '.css': 'text/css', '.svg': 'image/svg+xml' };
const ISOLATION = { 'Cross-Origin-Opener-Policy': 'same-origin', 'Cross-Origin-Embedder-Policy': 'require-corp' };

function findChromium(): string | undefined {
  const folders = (process.env.PATH ?? '').split(delimiter);
  const found =
    process.env.CHROMIUM_PATH ?? NAMES.flatMap((name) => folders.map((folder) => join(folder, name))).find(existsSync);
  if (found) return found;
  const note = 'Chromium is missing. Install it (on Debian: apt-get install chromium), or set CHROMIUM_PATH.';
  if (process.env.CI) throw new Error(note);
  process.stderr.write(`${note} The browser tests are skipped.\n`);
  return undefined;
}

export const executablePath = findChromium();

export const launch = (webgpu: boolean): Promise<Browser> =>
  chromium.launch({
    executablePath,
    args: [...QUIET, ...(webgpu ? ['--enable-unsafe-webgpu', '--use-webgpu-adapter=swiftshader'] : ['--disable-gpu'])],
  });

export interface Site {
  url(host: 'isolated' | 'plain'): string;
  close(): void;
}

export async function serveDemo(config: InlineConfig = {}): Promise<Site> {
  const outDir = mkdtempSync(join(tmpdir(), 'stickbreak-demo-'));
  const root = fileURLToPath(new URL('../../demo', import.meta.url));
  await build({
    root,
    logLevel: 'error',
    build: { outDir, emptyOutDir: true, reportCompressedSize: false },
    ...config,
  });
  const server = createServer((request, response) => {
    const [, host, name] = /^\/(isolated|plain)\/some\/path\/((?:assets\/)?[\w.-]*)$/.exec(request.url!) ?? [];
    const file = join(outDir, name || 'index.html');
    if (!host || !existsSync(file)) return response.writeHead(404).end();
    response
      .writeHead(200, { 'Content-Type': TYPES[extname(file)], ...(host === 'isolated' && ISOLATION) })
      .end(readFileSync(file));
  });
  await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
  return {
    url: (host) => `http://127.0.0.1:${(server.address() as AddressInfo).port}/${host}/some/path/`,
    close() {
      server.close();
      rmSync(outDir, { recursive: true });
    },
  };
}

/** The page as a visitor uses it. */
export class Visit {
  /** Console errors, uncaught errors, dialogues, and requests that failed or left the site. */
  readonly faults: string[] = [];

  private constructor(readonly page: Page) {}

  static async open(browser: Browser, url: string, options: BrowserContextOptions = {}): Promise<Visit> {
    const context = await browser.newContext({
      viewport: { width: 1440, height: 900 },
      permissions: ['clipboard-read', 'clipboard-write'],
      ...options,
    });
    context.setDefaultTimeout(120_000);
    const visit = new Visit(await context.newPage());
    const { page, faults } = visit;
    const home = url.split('#')[0];
    page.on('console', (message) => message.type() === 'error' && faults.push(message.text()));
    page.on('pageerror', (error) => faults.push(error.message));
    page.on('dialog', (dialog) => (faults.push(`dialogue: ${dialog.message()}`), dialog.dismiss()));
    context.on(
      'request',
      (request) =>
        request.url().startsWith(home) ||
        /^(blob|data):/.test(request.url()) ||
        faults.push(`request: ${request.url()}`),
    );
    context.on(
      'response',
      (response) => response.status() >= 400 && faults.push(`${response.status()}: ${response.url()}`),
    );
    await page.goto(url);
    return visit;
  }

  /** Within the view that is showing. */
  find(selector: string) {
    return this.page.locator('main > :not([hidden])').locator(selector);
  }

  text = (selector: string): Promise<string> => this.find(selector).innerText();
  press = (name: string): Promise<void> => this.page.getByRole('button', { name, exact: true }).click();
  choose = (label: string, option: string) =>
    this.find(`select[aria-label="${label}"]:visible`).selectOption({ label: option });

  async fill(values: Record<string, string | number>): Promise<void> {
    for (const [label, value] of Object.entries(values)) await this.find(`[aria-label="${label}"]`).fill(String(value));
  }

  /** Waits for a state of the run, and fails at once with the page's message if the run does. */
  async reach(state: string): Promise<void> {
    await this.find(`[data-state="${state}"], [data-state="failed"]`).waitFor();
    if (state !== 'failed' && (await this.find('[data-state="failed"]').count()))
      throw new Error(await this.text('.error'));
  }

  upload(files: Record<string, string | Buffer>): Promise<void> {
    return this.find('input[type=file]').setInputFiles(
      Object.entries(files).map(([name, content]) => ({ name, mimeType: 'text/plain', buffer: Buffer.from(content) })),
    );
  }

  /** Starts a run on a file that has been previewed, and waits for its end. */
  async run(settings: Record<string, string | number>): Promise<void> {
    await this.fill(settings);
    await this.find('.runbar .start').click();
    await this.reach('finished');
  }

  async download(name: string): Promise<string> {
    const exports = this.find('.exports');
    const closed = (await exports.count()) > 0 && !(await exports.isVisible());
    if (closed) await this.press('Export');
    const [download] = await Promise.all([
      this.page.waitForEvent('download'),
      this.page.getByLabel(`Download ${name}`, { exact: true }).click(),
    ]);
    if (closed) await this.page.keyboard.press('Escape');
    return readFileSync(await download.path(), 'utf8');
  }

  close = (): Promise<void> => this.page.context().close();
}
