//! A webhook's secret, and the signature that Standard Webhooks makes with it.

use aws_lc_rs::hmac::{self, HMAC_SHA256};
use base64::Engine;
use base64::engine::general_purpose::STANDARD;

use crate::base::error::Outage;
use crate::base::invalid::Invalid;
use crate::base::secret::{Secret, random};
use crate::base::time::Timestamp;

const PREFIX: &str = "whsec_";

/// `whsec_` and the base64 of 24 to 64 bytes. Neither field prints.
#[derive(Clone, Debug)]
pub struct SigningSecret {
    text: Secret,
    key: hmac::Key,
}

impl SigningSecret {
    pub fn generate() -> Result<Self, Outage> {
        Ok(Self::of(&random::<32>()?))
    }

    pub fn parse(text: &Secret) -> Result<Self, Invalid> {
        let encoded = text.expose().trim().strip_prefix(PREFIX);
        // Libraries take it with or without its padding.
        let padded = encoded.map(|it| format!("{it:=<0$}", it.len().next_multiple_of(4).min(100)));
        let bytes = padded.and_then(|it| STANDARD.decode(it).ok());
        bytes.filter(|it| (24..=64).contains(&it.len())).map(|it| Self::of(&it)).ok_or_else(|| {
            let message = "a webhook's secret is `whsec_` and 24 to 64 random bytes in base64; make one with `echo whsec_$(openssl rand -base64 32)`";
            Invalid::at("secret", message)
        })
    }

    pub fn as_secret(&self) -> &Secret {
        &self.text
    }

    /// One entry of the `webhook-signature` header.
    pub fn sign(&self, id: &str, time: Timestamp, body: &str) -> String {
        let tag = hmac::sign(&self.key, format!("{id}.{}.{body}", time.0).as_bytes());
        format!("v1,{}", STANDARD.encode(tag))
    }

    fn of(bytes: &[u8]) -> Self {
        let text = Secret::new(format!("{PREFIX}{}", STANDARD.encode(bytes)));
        Self { text, key: hmac::Key::new(HMAC_SHA256, bytes) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(text: &str) -> Result<SigningSecret, Invalid> {
        SigningSecret::parse(&Secret::new(text))
    }

    #[test]
    fn a_secret_is_24_to_64_bytes_with_or_without_padding() {
        let of_length = |length| format!("{PREFIX}{}", STANDARD.encode(vec![7; length]));
        for length in [24, 32, 64] {
            let text = of_length(length);
            assert_eq!(parse(text.trim_end_matches('=')).unwrap().as_secret().expose(), text);
        }
        for text in
            [of_length(23), of_length(65), of_length(32).replace(PREFIX, ""), "whsec_é".into()]
        {
            assert!(parse(&text).is_err(), "{text}");
        }
    }
}
