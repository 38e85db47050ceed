configuration:
  host:
    name: Endereço do receiver
    description: >-
      Sem esta opção, o receiver é encontrado na rede, mesmo que o endereço mude. Ou informe o nome ou o endereço IP
      dele, como 192.168.1.20, com a porta apenas se não for a padrão. Nesse caso não há busca, então defina um
      endereço fixo para ele no roteador. Em ambos os casos, ajuste General Setup > Control para IP no receiver.
  transport:
    name: Tipo de conexão
    description: >-
      "auto" tenta o WebSocket na porta 50001 e, se ele não responder a tudo, o TCP na porta 50000, e fica com o
      melhor. Escolha "websocket" ou "tcp" para usar apenas um deles.
  family:
    name: Linha do receiver
    description: >-
      Deixe em "auto", a menos que o receiver não informe o modelo. "hda" corresponde aos AVR10, AVR20, AVR30, AV40 e
      modelos relacionados; "860", aos AV860, AVR850, AVR550, AVR390 e SR250; "450", aos AVR380, AVR450 e AVR750. Não
      tem efeito com um modelo conhecido, nem com amplificadores ou streamers.
  entities:
    name: Entidades a criar
    description: >-
      "zone2" cria as entidades da Zona 2, "both_zones" adiciona as da zona principal e "all" adiciona os ajustes de
      som, os limites de volume da Zona 2 e sensores. "none" remove tudo o que o AVR Bridge criou: inicie-o uma vez
      assim antes de desinstalá-lo.
  sources:
    name: Fontes
    description: >-
      As entradas a oferecer, na ordem e com os nomes que você preferir. Se você não adicionar nenhuma, todas são
      oferecidas.
    fields:
      input:
        name: Entrada
        description: >-
          A entrada, como o receiver a chama. Com FOLLOW, a Zona 2 toca o mesmo que a zona principal. PHONO, ARC e
          DIG1 a DIG4 são entradas de amplificadores e streamers.
      name:
        name: Nome
        description: >-
          O nome no Home Assistant, com até 60 caracteres. Cada fonte precisa de um nome diferente, que não pode ser
          "unknown" nem "unavailable". Sem nome, a entrada mantém o nome padrão.
  max_volume:
    name: Volume máximo
    description: >-
      O AVR Bridge se recusa a colocar uma zona acima deste volume, na escala de 0 a 99 do receiver. O controle remoto
      e o botão de volume do receiver não são limitados.
  poll_interval:
    name: Intervalo de consulta
    description: >-
      A cada quantos segundos o estado do receiver é consultado; acima de 8, vale 8. Qualquer consulta pode impedir
      que o receiver entre em standby automaticamente. Com 0, nada é enviado enquanto ocioso, mas uma mudança feita no
      controle remoto só aparece se o receiver a informar por conta própria.
  mcp_token:
    name: Token do MCP
    description: >-
      A chave secreta com que assistentes de IA como o Claude se conectam. Sem esta opção, o AVR Bridge gera um token
      e o mostra na página dele. Um token próprio precisa de pelo menos 16 caracteres, todos ASCII. O Assist não
      precisa dele.
  mcp_home_assistant:
    name: Acesso ao Home Assistant por MCP
    description: >-
      O que um assistente com o token do MCP pode fazer além de usar o receiver. "off" não permite mais nada. "read"
      mostra a ele todas as entidades, o histórico delas e as câmeras, estejam expostas ou não. "control" também
      permite executar qualquer ação, inclusive em fechaduras e alarmes: são os poderes de um administrador.
  log_level:
    name: Nível de log
    description: >-
      Quanto detalhe o log mostra. "trace" mostra cada mensagem enviada ao receiver ou recebida dele.
network:
  8099/tcp: >-
    MCP para assistentes de IA na sua rede. Informe uma porta, como 8099, apenas se você usar algum. O Assist e a
    página do AVR Bridge não precisam dela.
