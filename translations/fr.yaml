configuration:
  host:
    name: Adresse de l'amplificateur
    description: >-
      Sans cette option, l'amplificateur est trouvé sur le réseau, même si son adresse change. Sinon, saisissez son
      nom ou son adresse IP, par exemple 192.168.1.20, avec un port seulement si ce n'est pas le port habituel. Il
      n'est alors plus recherché : attribuez-lui une adresse fixe dans votre routeur. Dans tous les cas, réglez
      General Setup > Control sur IP dans son menu.
  transport:
    name: Type de connexion
    description: >-
      « auto » essaie le WebSocket sur le port 50001 puis, s'il ne répond pas à tout, TCP sur le port 50000, et garde
      la meilleure connexion. Choisissez « websocket » ou « tcp » pour n'utiliser que celle-ci.
  family:
    name: Gamme de l'amplificateur
    description: >-
      Laissez « auto », sauf si l'amplificateur n'indique pas son modèle. « hda » désigne les AVR10, AVR20, AVR30,
      AV40 et les modèles apparentés ; « 860 » les AV860, AVR850, AVR550, AVR390 et SR250 ; « 450 » les AVR380, AVR450
      et AVR750. Cette option est sans effet pour un modèle connu, un amplificateur stéréo ou de puissance, ou un
      lecteur réseau.
  entities:
    name: Entités à créer
    description: >-
      « zone2 » crée les entités de la Zone 2, « both_zones » ajoute celles de la zone principale, et « all » ajoute
      les réglages du son, les limites de volume de la Zone 2 et des capteurs. « none » supprime tout ce qu'AVR Bridge
      a créé : démarrez-le une fois ainsi avant de le désinstaller.
  sources:
    name: Sources
    description: >-
      Les entrées à proposer, dans l'ordre et sous les noms de votre choix. Si vous n'en ajoutez aucune, toutes sont
      proposées.
    fields:
      input:
        name: Entrée
        description: >-
          L'entrée telle que l'amplificateur la nomme. Avec FOLLOW, la Zone 2 diffuse la même source que la zone
          principale. PHONO, ARC et DIG1 à DIG4 sont des entrées des amplificateurs stéréo et des lecteurs réseau.
      name:
        name: Nom
        description: >-
          Son nom dans Home Assistant, de 60 caractères au plus. Chaque source doit avoir un nom distinct, autre que «
          unknown » ou « unavailable ». Sans nom, l'entrée garde son nom habituel.
  max_volume:
    name: Volume maximal
    description: >-
      AVR Bridge refuse de régler une zone au-delà de ce volume, sur l'échelle de 0 à 99 de l'amplificateur. La
      télécommande et le bouton de volume de l'appareil ne sont pas limités.
  poll_interval:
    name: Intervalle d'interrogation
    description: >-
      Le nombre de secondes entre deux demandes d'état à l'amplificateur ; au-delà de 8, c'est 8 qui s'applique. Toute
      interrogation peut empêcher sa mise en veille automatique. Avec 0, rien n'est envoyé au repos, mais un
      changement fait à la télécommande n'apparaît que si l'amplificateur le signale de lui-même.
  mcp_token:
    name: Jeton MCP
    description: >-
      Le secret avec lequel se connectent les assistants IA comme Claude. Sans cette option, AVR Bridge en génère un
      et l'affiche sur sa page. Le vôtre doit compter au moins 16 caractères, tous ASCII. Assist n'en a pas besoin.
  mcp_home_assistant:
    name: Accès à Home Assistant par MCP
    description: >-
      Ce qu'un assistant qui détient le jeton MCP peut faire en plus de piloter l'amplificateur. « off » n'autorise
      rien de plus. « read » lui montre toutes les entités, leur historique et les caméras, qu'elles soient exposées
      ou non. « control » lui permet aussi d'exécuter n'importe quelle action, serrures et alarmes comprises : ce sont
      les droits d'un administrateur.
  log_level:
    name: Niveau de journalisation
    description: >-
      Le niveau de détail du journal. « trace » affiche chaque message envoyé à l'amplificateur ou reçu de lui.
network:
  8099/tcp: >-
    MCP pour les assistants IA de votre réseau. Ne saisissez un port, par exemple 8099, que si vous en utilisez un.
    Assist et la page d'AVR Bridge n'en ont pas besoin.
