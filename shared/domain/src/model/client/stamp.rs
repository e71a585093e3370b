//! A client's identity beyond its id, so that what was given to it does not pass to a successor.

use super::{Client, ClientSecret, GrantType, NonceKey};
use crate::base::error::Outage;
use crate::base::jwk;
use crate::base::stamp::Stamp;
use crate::base::time::Timestamp;

impl Client {
    /// This client as it is to be stored in place of `earlier`. Every write of a client asks this.
    pub fn succeeding(self, earlier: Option<&Self>, now: Timestamp) -> Result<Self, Outage> {
        // Whoever holds a stolen refresh token would no longer need the secret.
        let same = earlier.filter(|earlier| earlier.is_public() || !self.is_public());
        let stamp = same.map_or_else(Stamp::generate, |it| Ok(it.stamp.clone()))?;
        let trusted = same.filter(|earlier| !self.distrusts(earlier, now));
        let token_stamp = trusted.map_or_else(Stamp::generate, |it| Ok(it.token_stamp.clone()))?;
        let nonce_key =
            || same.and_then(|it| it.nonce_key.clone()).map_or_else(NonceKey::generate, Ok);
        let nonce_key = self.require_dpop_nonce.then(nonce_key).transpose()?;
        // Stated, because an edit moves the time from which it is otherwise inferred.
        let inferred = earlier.filter(|_| self.self_registered).map(Self::follows_policy);
        let follows_policy = self.follows_policy.or(inferred);
        Ok(Self { stamp, token_stamp, nonce_key, follows_policy, ..self })
    }

    /// Whether it is disabled, or at once loses a secret, a key or the right to tokens of its own.
    fn distrusts(&self, earlier: &Self, now: Timestamp) -> bool {
        let is_kept = |old: &ClientSecret| self.live_secrets(now).any(|it| it.digest == old.digest);
        let [keys, earlier_keys] = [self, earlier].map(|client| {
            client.jwks.as_ref().and_then(|set| jwk::parse_set(set.as_bytes())).unwrap_or_default()
        });
        let [acts_alone, acted_alone] =
            [self, earlier].map(|client| client.allows_grant(GrantType::ClientCredentials));
        (earlier.enabled && !self.enabled)
            || (acted_alone && !acts_alone)
            || !earlier.live_secrets(now).all(is_kept)
            || !earlier_keys.iter().all(|key| keys.contains(key))
            || (earlier.jwks_uri.is_some() && earlier.jwks_uri != self.jwks_uri)
    }
}
