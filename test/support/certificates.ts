import { generateKeyPairSync } from "node:crypto";
import forge from "node-forge";

function issue(name, extensions, issuer?) {
  const key = generateKeyPairSync("rsa", { modulusLength: 2048 }).privateKey.export({
    type: "pkcs1",
    format: "pem",
  });
  const privateKey = forge.pki.privateKeyFromPem(key);
  const subject = [{ name: "commonName", value: name }];
  const certificate = forge.pki.createCertificate();
  certificate.publicKey = forge.pki.setRsaPublicKey(privateKey.n, privateKey.e);
  certificate.serialNumber = "01";
  certificate.validity.notBefore = new Date(Date.now() - 3_600_000);
  certificate.validity.notAfter = new Date(Date.now() + 3_600_000);
  certificate.setSubject(subject);
  certificate.setIssuer(issuer?.subject ?? subject);
  certificate.setExtensions(extensions);
  certificate.sign(issuer?.privateKey ?? privateKey, forge.md.sha256.create());
  return { key, cert: forge.pki.certificateToPem(certificate), subject, privateKey };
}

/** A new private CA, and a server and a client that it vouches for. */
export function certificates() {
  const authority = issue("test CA", [{ name: "basicConstraints", cA: true }]);
  const signed = (name, extensions) => {
    const { key, cert } = issue(name, extensions, authority);
    return { key, cert, ca: authority.cert };
  };
  return {
    server: signed("server", [
      {
        name: "subjectAltName",
        altNames: [
          { type: 7, ip: "127.0.0.1" },
          { type: 2, value: "localhost" },
        ],
      },
    ]),
    client: signed("client", []),
  };
}
