import { existsSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { runProgram } from './programs.js';

const BUNDLES = ['/etc/ssl/certs/ca-certificates.crt', '/etc/pki/tls/certs/ca-bundle.crt'];

// keytool takes one certificate a call, and a bundle has some 150.
const CONVERT = `
import java.io.*;
class Convert {
  public static void main(String[] args) throws Exception {
    var store = java.security.KeyStore.getInstance("JKS");
    store.load(null, null);
    var factory = java.security.cert.CertificateFactory.getInstance("X.509");
    for (var certificate : factory.generateCertificates(new FileInputStream(args[0])))
      store.setCertificateEntry("ca" + store.size(), certificate);
    try (var out = new FileOutputStream(args[1])) { store.store(out, new char[0]); }
  }
}`;

/**
 * A fetched Java has authorities of its own, and would refuse a company's proxy or mirror that the machine trusts.
 * This gives the flags with which one that runs in `folder` trusts what the machine does.
 */
export async function trustSystemAuthorities(java: string, folder: string): Promise<string> {
  const bundle = [process.env.SSL_CERT_FILE ?? '', ...BUNDLES].find(existsSync);
  if (!bundle) return '';
  await writeFile(join(folder, 'Convert.java'), CONVERT);
  await runProgram(java, [join(folder, 'Convert.java'), bundle, join(folder, 'trusted.jks')]);
  return '-Djavax.net.ssl.trustStore=trusted.jks';
}
