import { webcrypto } from 'node:crypto';

export interface KeyedCertificate {
  certificate: string;
  key: string;
}

/** All in PEM. The CA's own key is not kept, so nothing more can ever be signed with it. */
export interface Certificates {
  ca: string;
  server: KeyedCertificate;
  client: KeyedCertificate;
}

const ALGORITHM = { name: 'ECDSA', namedCurve: 'P-256', hash: 'SHA-256' };
const DAY_MS = 86_400_000;

/** @param flaws For the quirks that imitate other servers' certificates. */
export async function makeCertificates(flaws: { expired?: boolean; noKeyIds?: boolean } = {}): Promise<Certificates> {
  // Slow to load, and needed only for a new state folder.
  const x509 = await import('@peculiar/x509');
  const crypto = webcrypto as Crypto;
  const newKeys = (): Promise<CryptoKeyPair> => crypto.subtle.generateKey(ALGORITHM, true, ['sign', 'verify']);
  const common = {
    signingAlgorithm: ALGORITHM,
    notBefore: new Date(Date.now() - 2 * DAY_MS),
    notAfter: new Date(Date.now() + (flaws.expired ? -1 : 20 * 365) * DAY_MS),
  };
  const caKeys = await newKeys();
  const ca = await x509.X509CertificateGenerator.createSelfSigned(
    {
      ...common,
      name: 'CN=porekeeper virtual sequencer CA',
      keys: caKeys,
      extensions: [
        new x509.BasicConstraintsExtension(true, 0, true),
        new x509.KeyUsagesExtension(x509.KeyUsageFlags.keyCertSign, true),
        ...(flaws.noKeyIds ? [] : [await x509.SubjectKeyIdentifierExtension.create(caKeys.publicKey, false, crypto)]),
      ],
    },
    crypto,
  );

  async function issue(name: string, usage: string): Promise<KeyedCertificate> {
    const { publicKey, privateKey } = await newKeys();
    const extensions = [
      new x509.KeyUsagesExtension(x509.KeyUsageFlags.digitalSignature, true),
      new x509.ExtendedKeyUsageExtension([usage]),
      new x509.SubjectAlternativeNameExtension([{ type: 'dns', value: name }]),
      ...(flaws.noKeyIds ? [] : [await x509.AuthorityKeyIdentifierExtension.create(caKeys.publicKey, false, crypto)]),
    ];
    const certificate = await x509.X509CertificateGenerator.create(
      { ...common, subject: `CN=${name}`, issuer: ca.subject, publicKey, signingKey: caKeys.privateKey, extensions },
      crypto,
    );
    const key = x509.PemConverter.encode(await crypto.subtle.exportKey('pkcs8', privateKey), 'PRIVATE KEY');
    return { certificate: `${certificate.toString('pem')}\n`, key: `${key}\n` };
  }

  return {
    ca: `${ca.toString('pem')}\n`,
    // Like MinKNOW's, it names localhost and no address.
    server: await issue('localhost', x509.ExtendedKeyUsage.serverAuth),
    client: await issue('client', x509.ExtendedKeyUsage.clientAuth),
  };
}
